/* Sparse LDL' factorisation, by CHOLMOD, of a matrix whose pattern stays and whose values change:
 *
 *     [ B  U' ]    which solves with B + U'U, for a positive definite B,
 *     [ U  -I ]    without the fill that long rows of U would bring. */
#pragma once

#include "base/error.h"

#include <stdbool.h>

typedef struct cholesky cholesky;

/* Starts a pattern of at most `capacity` entries, repeats included. NULL if memory runs out. */
cholesky *cholesky_create(int n, int border, size_t capacity);
/* Adds to entry (row, column), row >= column; the rows of U follow those of B. Before
 * cholesky_analyse only the place counts, and afterwards the places must come in the same order. */
void cholesky_add(cholesky *c, int row, int column, double value);
/* Fixes the pattern, and tells the factor's entries and the flops to compute it. */
dpda_error cholesky_analyse(cholesky *c, double *entries, double *flops);
void cholesky_clear(cholesky *c);
/* Tells whether B + U'U is positive definite. */
dpda_error cholesky_factor(cholesky *c, bool *definite);
/* In place, on n numbers. Allocates nothing after a successful cholesky_factor. */
void cholesky_solve(cholesky *c, double *x);
void cholesky_free(cholesky *c);
