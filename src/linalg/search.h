/* Searches along a line: for the minimum of a convex function, from its slopes alone, and for a
 * root. */
#pragma once

/* A slope that is not finite, as outside a callback's domain, counts as too far. */
typedef double (*slope_fn)(void *context, double t);

/* Tries t = 1 first, and returns a t in [0, limit] at which little of the first slope, which must
 * be negative, is left. That is the limit, which may be INFINITY, if the function falls for ever.
 */
double line_search(slope_fn slope_at, void *context, double first_slope, double limit);

/* Finds a point between the ends, in either order, at which the function is 0 or changes its sign;
 * failing that, the end at which it is least. That point is the last one tried. */
void find_root(double (*function)(void *context, double t), void *context, double a, double b);
