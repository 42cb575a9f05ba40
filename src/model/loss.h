/* One agent's smooth loss, without the ridge: a sum over rows, a quadratic, or a callback. */
#pragma once

#include "linalg/matrix.h"
#include "model/callback.h"
#include "model/penalty.h"

/* A loss sum_r h(c_r'x, d_r), described by h as a function of the product c_r'x. */
typedef struct {
    const char *name;
    double (*value)(double product, double d, double delta);
    double (*slope)(double product, double d, double delta);
    double (*curvature)(double slope, double delta); /* where the slope is that; NULL: always 1 */
    double max_curvature;
    bool labels; /* d holds classes, not measurements */
} row_loss;

typedef struct {
    int n;
    const row_loss *rows; /* with C, d and delta */
    const dpda_matrix *C, *P;
    const double *d, *q;
    double delta, r;
    bool unverified; /* that P is semidefinite */
    dpda_loss_fn custom;
    void *context;
    double lipschitz, modulus; /* of the callback */
    callback_fault *fault;
    double *work; /* loss_image_size + 2 n numbers */
} loss;

/* These copy the vector into the pool and borrow the matrix. */
dpda_error loss_init(loss *f, const char *type, const dpda_matrix *matrix, const double *vector,
                     double parameter, pool *memory);
dpda_error loss_reserve_work(loss *f, pool *memory);

/* Rewrites tall least squares as the quadratic with P = C'C; leaves other losses alone. */
dpda_error loss_prefer_gram(loss *f, pool *memory);

/* Writes the gradient, and the value unless that pointer is NULL. */
void loss_evaluate(const loss *f, const double *x, double *value, double *gradient);

/* The image of x is Cx or Px. It is linear in x, so a line search needs no further products. */
int loss_image_size(const loss *f);
void loss_image(const loss *f, const double *x, double *image);

/* Writes the diagonal of the largest Hessian; for a callback, of the Hessian near x, within the
 * bounds. */
void loss_curvatures(const loss *f, const penalty *box, const double *x, double *diagonal);
