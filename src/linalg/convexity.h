/* Whether a symmetric matrix has a negative eigenvalue beyond rounding. */
#pragma once

#include "linalg/matrix.h"

typedef enum {
    NOT_CONVEX,
    CONVEX,
    PERHAPS_CONVEX /* too large to factorise, and a probe neither found one nor ruled it out */
} convexity;

dpda_error matrix_convexity(const dpda_matrix *P, convexity *found);
