/* A loss around a point that moves in steps.
 *
 * Cx - d or Px + q is computed once, and then only added to. Its rounding thus acts as one fixed
 * change in the last digits of the data, and not as new noise at every step. */
#pragma once

#include "linalg/conjugate.h"
#include "model/loss.h"
#include "model/penalty.h"

typedef struct {
    const loss *f;
    const penalty *box; /* a callback is called only within these bounds */
    const double *x;    /* the caller's, who moves it */
    double value;       /* of a quadratic or a callback */
    double *image;      /* Cx - d, or for labels Cx + offset; Px + q; a callback's gradient */
    double *sizes;      /* of the terms of each entry of the gradient, unless the loss has rows */
    double *diagonal;   /* of the Hessian, likewise */
    double *slopes, *weights; /* the rows' first and second derivatives, weighted */
    const double *direction;
    double *direction_image, *work;
} expansion;

typedef struct {
    double value;
    double size; /* of the terms of the value that are not products with x */
    /* Vectors to add to: the gradient, the sum of its terms' magnitudes, the Hessian's diagonal. */
    double *gradient, *terms, *diagonal;
} expansion_sums;

dpda_error expansion_create(expansion *e, const loss *f, const penalty *box, const double *x,
                            pool *memory);
void expansion_reset(expansion *e);
/* Finds the sizes and the diagonal, which expansion_add needs. Without it, a callback's diagonal is
 * the caller's to set. */
void expansion_measure(expansion *e);
void expansion_add(expansion *e, expansion_sums *sums);
void expansion_add_gradient(expansion *e, double *gradient);
/* After one of the last two: product += H p. */
curvature expansion_multiply(const expansion *e, const double *p, double *product);

/* Likewise: a line through x; how much the slope along it rises up to t; and a step, after x has
 * taken it. */
void expansion_aim(expansion *e, const double *direction);
double expansion_rise(const expansion *e, double t);
void expansion_move(expansion *e, double t);
