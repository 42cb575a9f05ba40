/* The test that decides a status. It takes a point from any method, and knows nothing of them. */
#pragma once

#include "optimality/polish.h"

typedef struct {
    const double *x, *theta;
    const double *x_drift, *theta_drift; /* their last changes: hints for certificates */
    double force;                        /* a typical entry of the gradient's terms, over sqrt(M) */
    double tolerance;
    double flops;   /* that the method has spent: the more, the more a polish may cost */
    bool may_solve; /* or else only certificates are sought */
    bool promising; /* it has passed the screen */
    bool stalled;   /* spend sums even if the point fails the first, cheap part of the test */
    haste hurry;
} trial;

typedef struct {
    dpda_status status; /* DPDA_UNSOLVED, if the method should go on */
    bool spent;         /* it went beyond the cheap part */
    bool exhausted;     /* and a larger allowance would not have helped */
    bool cut_short;     /* by some rank's hurry; then nothing else is known */
    answer best;        /* the caller gives it x and theta; if infeasible, theta is the proof */
    char *message;      /* MESSAGE_SIZE bytes, for a status other than solved */
} finding;

/* Collective. */
dpda_error confirm(const agent *self, const trial *given, finding *found);
