/* The problem in which certificates are searched for: an agent's constraints and bounds alone. */
#pragma once

#include "optimality/newton.h"

typedef struct {
    agent self;
    candidate at;
    newton solver;
} feasibility_problem;

/* Leaves nothing to minimise. */
void feasibility_strip(agent *self);
/* For the agent that is in the problem already. */
dpda_error feasibility_create(feasibility_problem *p, const inquiry *in, pool *memory);
/* Collective. Minimises the squared violations, and leaves theta = sigma times them. */
void feasibility_minimise(feasibility_problem *p);
