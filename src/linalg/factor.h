/* Factorises a form in the way its shape suggests:
 *   dense    one n x n Cholesky factor;
 *   split    a sparse or diagonal factor of the sparse rows, and the dense rows through the small
 *            side (Woodbury's identity);
 * and a part that fits neither is reduced to its diagonal, which leaves a preconditioner. */
#pragma once

#include "linalg/cholesky.h"
#include "linalg/form.h"

/* The largest n for which an n x n matrix is ever formed. */
enum { DENSE_LIMIT = 6000 };

typedef struct {
    form K; /* its diagonal and weights may change between factorisations */
    bool exact;
    double factor_flops, solve_flops;
    double sparse_bytes;
    double *square, *work; /* dense */
    int reduced;           /* split: how many parts, P first, are reduced to their diagonal */
    int long_row;          /* a row with more entries than this is long */
    cholesky *sparse;      /* or NULL if the short rows are all diagonal */
    double *diagonal;
    int long_count, active_count;        /* long rows, and those with a weight */
    double *solved, *capacitance, *dual; /* B^-1 U', the factor of I + U B^-1 U', and work space */
} factor;

/* Chooses the shape and allocates. Parts are given up in order: P, then the first term, ... */
dpda_error factor_plan(factor *f, const form *K, pool *memory);
/* The same, with P and the first term given up from the start. */
dpda_error factor_plan_diagonal_first(factor *f, const form *K, pool *memory);
/* Of a dense factor, in flops outside a matrix product. */
double factor_dense_flops(double n);
bool factor_keeps_term(const factor *f, int term);
dpda_error factor_compute(factor *f, bool *definite);
/* x = K^-1 x */
void factor_solve(const factor *f, double *x);
void factor_free(factor *f);
