/* Builds an agent from its problem, agreeing with the others where it must. */
#pragma once

#include "agent/agent.h"

/* Collective. `reformulate` allows centring and the Gram form. */
dpda_error agent_create(agent *self, dpda_problem *problem, team *all, bool reformulate,
                        const double *start, pool *memory);
