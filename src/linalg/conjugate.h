/* Conjugate gradients for H step = -gradient, where H is positive semidefinite and may be singular
 * or as ill-conditioned as double precision allows. Each direction is made conjugate to the stored
 * ones, so with room for all of them the solve ends within n products. The arithmetic is portable.
 */
#pragma once

#include "base/pool.h"

typedef struct {
    double value; /* p'Hp */
    double doubt; /* how much of that may be rounding */
} curvature;

/* For a system that several ranks solve together, each holding some of its unknowns. */
typedef struct {
    int counted_from; /* those before it count on another rank */
    int64_t unknowns; /* of the whole system */
    int widest;       /* the most that a rank holds */
    void (*total)(void *context, double *sums, int count);
} dispersal;

typedef struct {
    int n;
    const double *diagonal; /* positive: the preconditioner */
    const double *noise;    /* the part of each entry of the gradient that may be rounding */
    /* Writes H p. Returning false ends the solve, and nothing else bounds a large one. */
    bool (*multiply)(void *context, const double *p, double *product, curvature *along);
    void *context;
    const dispersal *apart; /* or NULL */
} linear_system;

typedef enum {
    CONJUGATE_SOLVED, /* only noise is left */
    CONJUGATE_FLAT,   /* the step is instead a direction of descent without curvature */
    CONJUGATE_STOPPED
} conjugate_outcome;

typedef struct {
    size_t room;                    /* numbers in each of the next two */
    double *directions, *products;  /* p and H p, scaled so that p'Hp = 1 */
    double *residual, *significant; /* the second without its noise */
    int stored;
} conjugate_space;

/* For systems of up to so many unknowns, of which up to n are held here. */
dpda_error conjugate_create(conjugate_space *space, int n, int64_t unknowns, pool *memory);
conjugate_outcome conjugate_solve(conjugate_space *space, const linear_system *system,
                                  const double *gradient, double *step);
