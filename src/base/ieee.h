/* The Makefile puts this before every file, so that a refused build leaves no object behind for
 * the next one to link. dpda relies on infinite bounds, on noticing NaN, and on the order of sums.
 */
#pragma once

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) ||     \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "dpda needs IEEE arithmetic: take -ffast-math, -Ofast and the like out of CFLAGS"
#endif
