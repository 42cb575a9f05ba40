/* The optimality test of the pooled problem, at the agreed x.
 *
 * Testing a point takes two reductions: one to agree on it, and one to sum the agents' gradients
 * there. A cycle makes a single reduction that does the first for the current iterate and the
 * second for that of the cycle before. */
#pragma once

#include "solver/method.h"

/* The record that is reduced: maxima, then sums, then the method's sums, then four vectors. */
enum {
    RESERVED,
    SIGNAL, /* why some rank wants to stop */
    ERROR,
    ERGODIC_ERROR,
    INFEASIBILITY,
    ERGODIC_INFEASIBILITY,
    FEASIBILITY,
    DISAGREEMENT,
    RAY_VIOLATION,
    FARKAS_REACH,
    MAXIMA,
    OBJECTIVE = MAXIMA,
    CONSTANT, /* the part of the objective that says nothing of its scale */
    COMPLEMENTARITY,
    FARKAS_OFFSET,
    FARKAS_WEIGHT,
    FARKAS_SCALE,
    RAY_SLOPE,
    RAY_CURVATURE,
    METHOD,
    SCALARS = METHOD + METHOD_SUMS
};
enum { POINT, GRADIENT, CONSTRAINT_PULL, FARKAS_ROWS, VECTORS };

typedef struct {
    const agent *self;
    const double *reference; /* in the user's coordinates, or NULL */
    double tolerance;
    double *record;
    bool waiting;          /* x has been evaluated here, and the record awaits its reduction */
    dpda_progress pending; /* what is known of x so far */
    double stiffness;
    double *x, *ray;        /* the agreed x, and its last change */
    double *theta, *farkas; /* the multipliers at x, and a candidate certificate */
    double *work, *row_work;
} monitor;

typedef struct {
    bool tested; /* progress describes the iterate of the cycle before */
    bool finite;
    dpda_progress progress;
    dpda_status certified; /* DPDA_INFEASIBLE, DPDA_UNBOUNDED or DPDA_UNSOLVED */
    int signal;
} verdict;

static inline double *monitor_vector(const monitor *m, int which) {
    return m->record + SCALARS + (size_t)which * m->self->n;
}

dpda_error monitor_create(monitor *m, const agent *self, const double *reference, pool *memory);
/* Collective. Reduces the record, with the method's sums and the signal as the caller left them. */
verdict monitor_reduce(monitor *m, const iterate *at, dpda_progress *now);
/* After monitor_reduce: agrees on x, and evaluates this agent's part of the test there. */
void monitor_evaluate(monitor *m, const iterate *at, const dpda_progress *now);
void monitor_copy(const monitor *from, monitor *to);
void monitor_archive(monitor *m, archive *store);

/* The largest residual, and its name. */
double progress_worst(const dpda_progress *progress, const char **name);
