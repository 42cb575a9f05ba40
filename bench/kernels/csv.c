/* csv FILE: prints the seconds that the ranks take to read a matrix in shares, and its last row's
 * sum. */
#include "formats/read.h"
#include "timing.h"

int main(int argc, char **argv) {
    array matrix;
    double sum = 0;
    share own = WHOLE;
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &own.part);
    MPI_Comm_size(MPI_COMM_WORLD, &own.parts);
    require(argc == 2 ? DPDA_OK : REFUSE("usage: csv FILE"));
    double start = MPI_Wtime();
    require(read_matrix(argv[1], own, &matrix));
    MPI_Barrier(MPI_COMM_WORLD);
    double seconds = MPI_Wtime() - start;
    for (int j = 0; j < matrix.columns; j++)
        sum += matrix.values[(size_t)(matrix.rows - 1) * matrix.columns + j];
    if (own.part == own.parts - 1)
        printf("%g %.17g\n", seconds, sum);
    array_free(&matrix);
    return MPI_Finalize();
}
