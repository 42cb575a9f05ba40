/* Times two pieces of work in turns, so that both meet the same machine. */
#pragma once

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/error.h"

enum { TURNS = 15 };

static inline void require(dpda_error error) {
    if (!error)
        return;
    fprintf(stderr, "%s\n", error_text());
    exit(1);
}

static inline int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Rank 0 prints the name and the median seconds of one call of each, with tabs between. */
static inline void compare(const char *name, void (*ours)(void), void (*bare)(void), int calls) {
    double seconds[2][TURNS];
    int rank = 0;
    for (int turn = 0; turn < 2 * TURNS; turn++) {
        MPI_Barrier(MPI_COMM_WORLD);
        double start = MPI_Wtime();
        for (int k = 0; k < calls; k++)
            (turn % 2 ? bare : ours)();
        seconds[turn % 2][turn / 2] = (MPI_Wtime() - start) / calls;
    }
    qsort(seconds[0], TURNS, sizeof(double), ascending);
    qsort(seconds[1], TURNS, sizeof(double), ascending);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0)
        printf("%s\t%g\t%g\n", name, seconds[0][TURNS / 2], seconds[1][TURNS / 2]);
}
