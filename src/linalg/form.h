/* A positive semidefinite matrix, kept as its parts: diag(diagonal) + P + sum_t A_t' W_t A_t. */
#pragma once

#include "linalg/matrix.h"

typedef struct {
    const dpda_matrix *A;  /* may have fewer than n columns */
    const double *weights; /* of its rows, or NULL for ones */
} form_term;

typedef struct {
    int n;
    const double *diagonal; /* or NULL */
    const dpda_matrix *P;   /* or NULL */
    const form_term *terms;
    int term_count;
    /* Optional: adds one more part to the assembled square, in so many flops. */
    void (*add_part)(void *context, double *square);
    void *context;
    double part_flops;
} form;

/* The largest n for which eigenvalues are computed rather than bounded. */
enum { EXACT_SPECTRUM_LIMIT = 2000 };

/* Writes the lower triangle, row-major. The work space holds form_work(K) numbers. */
void form_assemble(const form *K, double *square, double *work);
size_t form_work(const form *K);

/* The extreme eigenvalues of a row-major lower triangle, which is destroyed. A least eigenvalue
 * that rounding cannot tell from 0 is returned as 0. */
dpda_error symmetric_extremes(int n, double *square, double *least, double *greatest);

/* The extreme eigenvalues if K or its stack of rows is small, otherwise safe bounds on them. */
dpda_error form_extremes(const form *K, double *least, double *greatest);

/* floor_j = K_jj - sum over l != j of |K_jl|, or less. Summed over several forms, the least entry
 * bounds the least eigenvalue of their sum. */
dpda_error form_gershgorin(const form *K, double *floor);
