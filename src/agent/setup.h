/* Builds an agent from its problem, agreeing with the others where it must. */
#pragma once

#include "agent/agent.h"

/* Collective. `reformulate` allows centring and the Gram form, which is left to the working sets
 * where those suit the problem. */
dpda_error agent_create(agent *self, dpda_problem *problem, team *all, own_counts owned,
                        bool reformulate, const double *start, pool *memory);
/* Collective. Rewrites tall least squares with C'C. */
dpda_error agent_prefer_gram(agent *self, pool *memory);
