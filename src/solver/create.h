/* The two halves of creating a solver, for a caller that has work to do between them. */
#pragma once

#include "solver/solver.h"

/* What the caller has made of its own arguments. */
typedef struct {
    dpda_error error;
    uint64_t hash; /* must be the same on every rank */
} preface;

/* Collective. Checks the arguments, and opens the links. Free *solver, after an error too. */
dpda_error solver_open(MPI_Comm comm, dpda_problem *problem, const dpda_network *network,
                       const dpda_settings *settings, preface own, dpda_solver **solver);
/* Collective. Sets the method up for the problem as it now is; again, if more than its weights have
 * changed. */
dpda_error solver_build(dpda_solver *solver);
