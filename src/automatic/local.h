/* The default method's local step: the x at which
 *
 *     grad f_i(x) + pull (x - centre) + A' theta(x) = 0
 *     theta(x) = dual step at y + sigma (Ax - b)
 *
 * by Newton's method. Its systems are solved with a factor of the Hessian where that is exact and
 * current, and otherwise by conjugate gradients that the factor preconditions. */
#pragma once

#include "automatic/denoise.h"
#include "automatic/hessian.h"
#include "base/haste.h"

typedef struct {
    const agent *self;
    double *x;    /* the caller's: where a solve starts and ends */
    double *pull; /* the caller sets it, and then calls local_take_pull */
    double *theta;
    haste hurry;

    denoiser exact; /* if it fits, nothing below is used */
    expansion loss;
    augmented rows;
    hessian hessian;
    double multiplier_step; /* |theta - y|^2 / sigma */
    bool expanded;          /* the loss, at x */
    double *loss_gradient;  /* kept from one solve to the next, with the loss's expansion */
    double *gradient, *direction, *residual, *search, *product;
} local_solver;

dpda_error local_create(local_solver *local, const agent *self, double *x, haste hurry,
                        pool *memory);
/* Makes the rows so many times stiffer than usual. */
void local_take_pull(local_solver *local, double stiffening);
/* Of row r, or infinite if it is met exactly. */
double local_sigma(const local_solver *local, int r);

typedef struct {
    const double *centre, *y;
    const double *z; /* the error in x is kept below LOCAL_ACCURACY |x - z| */
    bool afresh;     /* x is not where the last solve left it */
} local_task;

dpda_error local_solve(local_solver *local, const local_task *task);
void local_archive(local_solver *local, archive *store);
void local_free(local_solver *local);
