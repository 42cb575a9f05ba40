/* rho(x) = l1 |x|_1 + group sum_g |x_g|_2 within bounds, over the first n entries of x. */
#pragma once

#include "base/pool.h"

typedef struct {
    int n;
    double l1, group;
    double *lower, *upper;
    int group_count;
    int *group_starts, *members; /* group g is members[group_starts[g]] up to the next start */
} penalty;

dpda_error penalty_init(penalty *rho, int n, pool *memory);
dpda_error penalty_set_groups(penalty *rho, const int *labels, pool *memory);

/* Without the bounds, so also the slope of rho far along a direction x. */
double penalty_value(const penalty *rho, const double *x);

/* x = argmin_u rho(u) + sum_j (u_j - v_j)^2 / (2 step_j), with step_j = step / metric_j. A NULL
 * metric is all ones. x and v must not overlap. */
void penalty_prox(const penalty *rho, double step, const double *metric, const double *v,
                  double *x);

/* Replaces g by the shortest vector in g + (the subdifferential of rho at x). */
void penalty_residual(const penalty *rho, const double *x, double *g);
