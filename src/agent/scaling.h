/* The set-up that makes the solver indifferent to units. Both steps are collective, and share O(n)
 * numbers. */
#pragma once

#include "agent/agent.h"

/* Moves the pooled means of the columns, and of d, into the intercept: an exact change of variable.
 */
dpda_error scaling_centre(agent *self, pool *memory);
/* Sets the curvature, the metric, the row norms and the modulus. */
dpda_error scaling_agree(agent *self, const double *start);
