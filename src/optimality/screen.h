/* The screen: rough residuals of the pooled problem at the agreed x, cheap enough to follow a run.
 * They decide when confirm.h is worth its sums, and never decide a status.
 *
 * Screening a point takes two reductions: one to agree on it, and one to sum the agents' gradients
 * there. A cycle makes a single reduction that does the first for the current iterate and the
 * second for that of the cycle before. */
#pragma once

#include "agent/method.h"

typedef struct {
    const agent *self;
    const double *reference; /* in the user's coordinates, or NULL */
    double *record;          /* what is reduced */
    bool waiting;            /* x has been evaluated here, and the record awaits its reduction */
    dpda_progress pending;   /* what is known of x so far */
    double disagreement;
    double force;                  /* the gradient's typical terms, at the last x but one */
    double flops;                  /* the most that an agent has spent */
    double *x, *theta;             /* the agreed x, and the multipliers there */
    double *x_drift, *theta_drift; /* their last changes */
    double *work, *row_work, *expanded;
} screen;

typedef struct {
    bool tested; /* progress describes the iterate of the cycle before */
    bool finite;
    dpda_progress progress;
    int signal; /* the greatest of any rank */
} verdict;

int screen_longest_reduction(int n);
dpda_error screen_create(screen *s, const agent *self, const double *reference, pool *memory);
/* Collective. The method's sums travel with it. `now` has this agent's own bytes. */
verdict screen_reduce(screen *s, const iterate *at, int signal, method_sums sums,
                      dpda_progress *now);
/* After screen_reduce: agrees on x, and evaluates this agent's part of the residuals there. */
void screen_evaluate(screen *s, const iterate *at, const dpda_progress *now);
/* Takes back a reduction, given a copy of the struct from before it. */
void screen_reopen(screen *s, const screen *before);
void screen_copy(const screen *from, screen *to);
void screen_archive(screen *s, archive *store);

/* The largest residual, and its name. */
double progress_worst(const dpda_progress *progress, const char **name);
