/* The blocks' part of an augmented Lagrangian, around a point that moves in steps. Its gradient is
 * A'theta, with theta = dual step at y + sigma (Ax - b). */
#pragma once

#include "linalg/conjugate.h"
#include "model/block.h"

typedef struct {
    const block *blocks;
    int block_count, rows;
    double *y, *sigma;
    double *residual; /* Ax - b */
    double *argument, *theta;
    block_tangent *tangents;
    double *direction_rows, *work;
    double tried; /* the t whose theta is in `work`, and whose spectra are in the blocks; or NaN */
} augmented;

dpda_error augmented_create(augmented *a, const block *blocks, int block_count, pool *memory);
/* Computes the residual at x. */
void augmented_reset(augmented *a, const double *x);
/* Computes theta from the residual. */
void augmented_update(augmented *a);

/* The next three follow augmented_update. gradient += A'theta */
void augmented_add_gradient(const augmented *a, double *gradient);
/* product += H p */
curvature augmented_multiply(const augmented *a, const double *p, double *product);
/* Row weights W for which A'WA is H or, for a curved cone, of its size. */
void augmented_weigh(const augmented *a, double *weights);

/* A line through x; how much the slope along it rises up to t; and a step along it, which
 * must be followed by augmented_update. */
void augmented_aim(augmented *a, const double *direction);
double augmented_rise(augmented *a, double t);
void augmented_move(augmented *a, double t);
