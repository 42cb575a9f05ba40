/* The default method's local step. With p = penalty M / N, it finds the x at which
 *
 *     grad f_i(x) + p (x - centre) + A' theta(x) = 0,   theta(x) = dual step at y + sigma (Ax - b)
 *
 * by conjugate gradients, preconditioned with the factorised Hessian. When the factor is exact and
 * current that is Newton's method, and where none fits it is gradient steps. */
#pragma once

#include "linalg/factor.h"
#include "solver/denoise.h"
#include "solver/method.h"

typedef struct {
    const agent *self;
    double penalty, stiffening;
    double *pull;  /* p */
    double *sigma; /* for each row of the blocks */
    double *theta;

    denoiser exact; /* if it fits, nothing below is used */
    factor hessian;
    double *diagonal, *row_weights, *loss_weights; /* what was last factorised */
    bool weighed, factored;                        /* the weights are valid; so is the factor */
    double staleness; /* steps that a current factor might have saved */

    double *gradient, *before, *direction, *preconditioned;
    double *image, *direction_image;           /* of the loss */
    double *argument, *direction_rows, *trial; /* y + sigma (Ax - b), A direction, work */
} local_solver;

dpda_error local_create(local_solver *local, const agent *self, pool *memory);
void local_set_penalty(local_solver *local, double penalty, double stiffening);

typedef struct {
    const double *centre, *y;
    const double *z; /* the error in x is kept below accuracy |x - z| */
    double accuracy;
} local_task;

/* Starts from x, and leaves the multipliers in theta. */
dpda_error local_solve(local_solver *local, const local_task *task, double *x);
void local_archive(local_solver *local, archive *store);
void local_free(local_solver *local);
