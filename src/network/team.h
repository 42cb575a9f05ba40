/* All ranks together: the library's own communicator, and every global call on it. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

typedef struct {
    MPI_Comm comm;
    int rank, size;
    MPI_Op fused;
    int mpi_failure; /* the first MPI error code, which sticks */
    int64_t reductions;
} team;

dpda_error team_open(team *all, MPI_Comm comm);
void team_close(team *all);
double team_clock(void);

/* Notes an MPI call's return code. */
void team_note(team *all, int code);
dpda_error team_status(const team *all);

/* Every rank returns the error, and gets the message, of the first rank that has one. */
dpda_error team_first_error(team *all, dpda_error own);

static inline dpda_error team_agree(team *all, dpda_error own) {
    dpda_error first = team_first_error(all, own);
    return first ? first : own;
}

/* One call, unless it is long: the first `maxima` numbers become their maxima over the ranks and
 * the rest their sums. values[0] is the call's own. */
void team_reduce(team *all, double *values, int maxima, size_t count);
void team_sum(team *all, double *values, size_t count);
void team_max(team *all, double *values, size_t count);
void team_sum_words(team *all, uint64_t *words, int count);
bool team_same(team *all, uint64_t value);
/* Collects `size` bytes from each rank, in rank order, on every rank. */
void team_gather(team *all, const void *own, int size, void *everyone);
