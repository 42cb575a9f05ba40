/* Proofs that no x is feasible: a y in the polar cones with A'y = 0 and b'y < 0, bounds allowed for
 * (Farkas). They are checked entry by entry, so that they hold for data that differ from the given
 * in their last digits at most. */
#pragma once

#include "optimality/candidate.h"

/* The pooled sums that decide whether y is a certificate. */
typedef struct {
    const double *rows, *terms;  /* A'y and |A|'|y| */
    double offset, offset_terms; /* b'y and |b|'|y| */
} farkas_sums;

/* Whether no x meets the rows and the bounds, even with b and the bounds moved by this share. */
bool farkas_proves(const penalty *bounds, const farkas_sums *sums, double share);

typedef struct {
    bool proved;
    bool feasible; /* a point was found that meets every row */
    char *message; /* MESSAGE_SIZE bytes: if proved, what is in conflict or which way x runs */
    double *y;     /* if a conflict is proved, the multipliers that prove it */
} certificate;

/* Collective. Tries the hint, if there is one, and then minimises the squared violations from x:
 * what is left of them is a y. A conflict counts if it exceeds this share of b. */
dpda_error certify_infeasible(const inquiry *in, const double *x, const double *hint, double share,
                              certificate *found);
