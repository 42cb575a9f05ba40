/* A block of small cones as one more sparse term of the Hessian. With J = R'R the derivative of a
 * piece's dual step, and A its rows, sigma A'JA is the square of the rows RA. */
#pragma once

#include "model/block.h"

typedef struct {
    dpda_matrix matrix; /* RA: each of a piece's rows has all the columns that any has in A */
    double *values;
    double *roots; /* each piece's J, and then its R */
} folding;

bool folding_fits(const block *rows);
dpda_error folding_create(folding *folded, const block *rows, pool *memory);
/* Takes J at this dual step. The work space holds a number for each row. */
void folding_update(folding *folded, const block *rows, const block_tangent *at, double *work);
