/* The problem in some of its variables, with the others held at 0. */
#pragma once

#include "agent/agent.h"

/* Of a loss with rows. The members increase, and are whole groups. The part borrows from the whole.
 */
dpda_error agent_restrict(agent *part, const agent *whole, const int *members, int count,
                          pool *memory);
/* Writes a vector of the part as one of the whole. */
void agent_expand(const agent *part, const double *own, double *whole);
