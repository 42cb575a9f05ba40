/* Exact weighted isotonic regression and fused lasso, in time linear in n. */
#pragma once

#include "base/pool.h"

typedef struct {
    double *floors, *ceilings; /* the best x_j is x_j+1, kept between these */
    struct knot *knots;
} chain;

dpda_error chain_create(chain *work, int n, pool *memory);

/* Minimises  sum_j (w_j x_j^2 / 2 - c_j x_j) + sum_j max over theta in [lower, upper] of
 * theta (x_j - x_j+1),  for w > 0 and lower <= 0 <= upper, which may be infinite. */
void chain_solve(const chain *work, int n, const double *w, const double *c, double lower,
                 double upper, double *x);
