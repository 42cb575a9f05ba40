/* Proofs that there is no solution, checked entry by entry, so that they hold for data that differ
 * from the given in their last digits at most.
 *
 * Infeasible: a y in the polar cones with A'y = 0 and b'y < 0, bounds allowed for (Farkas).
 * Unbounded: a feasible x and a ray from it along which the objective falls linearly. */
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
    bool feasible; /* a point, or a hidden ray, was found that meets every row to the tolerance */
    char *message; /* MESSAGE_SIZE bytes: if proved, what is in conflict or which way x runs */
    double *y;     /* if a conflict is proved, the multipliers that prove it */
} certificate;

/* Collective. Tries the hint, if there is one, and then minimises the squared violations from x:
 * what is left of them is a y. A conflict counts if it exceeds this share of b. */
dpda_error certify_infeasible(const inquiry *in, const double *x, const double *hint, double share,
                              certificate *found);
/* Collective. Projects the hint on the directions that nothing curves or stops, and checks that the
 * objective falls along it. Whether there is a feasible x is left open. */
dpda_error certify_ray(const inquiry *in, const double *hint, certificate *found);
/* Collective. Likewise, for a ray that descends by the entries of q / sqrt(M) below this size. */
dpda_error certify_hidden_ray(const inquiry *in, double below, certificate *found);
