/* The solver handle: created in solver.c, driven by solve.c, saved by state.c. */
#pragma once

#include "optimality/schedule.h"
#include "optimality/screen.h"

struct dpda_solver {
    team all;
    exchange links;
    agent self;
    dpda_problem *problem; /* once it is ours */
    dpda_settings settings;
    uint64_t settings_hash; /* as given */
    uint64_t problem_hash;  /* 0 until it is needed */
    const method_kind *kind;
    void *method;

    screen regular; /* runs every MONITOR_EVERY iterations, and is part of the state */
    screen extra;   /* tests the current iterate at once, leaving the state as it is */
    int64_t iteration;
    int64_t reported; /* the last iteration that the progress callback has seen */
    bool adapt_due;   /* the method has yet to act on its sums */
    bool sums_finite, warm;
    schedule tests;
    double seconds, monitor_seconds;
    double restored_seconds; /* spent by earlier runs, which the time limit does not count */

    bool watched;  /* some rank has a reason to look in on the loop */
    bool listened; /* some rank has a progress callback */
    bool stop_requested;
    dpda_error failure; /* on this rank, and not yet known to the others */
    double clock_origin;

    dpda_result result;
    dpda_progress progress;
    double *x, *agent_x;
    bool confirmed; /* the extra screen holds an x and theta that the test has written */
    char message[MESSAGE_SIZE], warning[MESSAGE_SIZE];
    pool memory;
};

/* This rank's failure, if any, with its message. */
dpda_error solver_failure(const dpda_solver *solver);
/* Collective. Takes up new weights or b, and begins a new solve if any rank had some. */
dpda_error solver_take_changes(dpda_solver *solver);
