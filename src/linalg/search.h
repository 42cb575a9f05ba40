/* The minimum of a convex function along a line, from its slopes alone. */
#pragma once

/* A slope that is not finite, as outside a callback's domain, counts as too far. */
typedef double (*slope_fn)(void *context, double t);

/* Tries t = 1 first, and returns a t in [0, limit] at which little of the first slope, which must
 * be negative, is left. That is the limit, which may be INFINITY, if the function falls for ever.
 */
double line_search(slope_fn slope_at, void *context, double first_slope, double limit);
