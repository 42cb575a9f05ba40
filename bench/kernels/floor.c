/* floor FILE.npy ROWS COLUMNS: each rank reads its rows and calls dsyrk, and does nothing else. */
#include <cblas.h>

#include "formats/read.h"
#include "timing.h"

int main(int argc, char **argv) {
    int rank = 0, ranks = 0;
    pool memory = {0};
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    require(argc == 4 ? DPDA_OK : REFUSE("usage: floor FILE.npy ROWS COLUMNS"));
    long rows = strtol(argv[2], NULL, 10), n = strtol(argv[3], NULL, 10);
    long first = share_start(rows, rank, ranks), own = share_start(rows, rank + 1, ranks) - first;
    double *C = NEW(&memory, double, own *n), *gram = NEW(&memory, double, n *n);
    require(POOL_STATUS(&memory));
    FILE *file = fopen(argv[1], "rb");
    bool read = file && !fseek(file, -(rows - first) * n * (long)sizeof *C, SEEK_END) &&
                fread(C, n * sizeof *C, own, file) == (size_t)own && !fclose(file);
    require(read ? DPDA_OK : REFUSE("%s: cannot read", argv[1]));
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, n, own, 1, C, n, 0, gram, n);
    pool_free(&memory);
    return MPI_Finalize();
}
