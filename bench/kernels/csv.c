/* csv FILE: prints the seconds that reading a matrix takes, and the sum of its last row. */
#include "io/read.h"
#include "timing.h"

int main(int argc, char **argv) {
    array matrix;
    double sum = 0;
    MPI_Init(NULL, NULL);
    require(argc == 2 ? DPDA_OK : REFUSE("usage: csv FILE"));
    double start = MPI_Wtime();
    require(read_matrix(argv[1], WHOLE, &matrix));
    double seconds = MPI_Wtime() - start;
    for (int j = 0; j < matrix.columns; j++)
        sum += matrix.values[(size_t)(matrix.rows - 1) * matrix.columns + j];
    printf("%g %.17g\n", seconds, sum);
    array_free(&matrix);
    return MPI_Finalize();
}
