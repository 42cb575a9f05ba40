/* Directions in which x can go for ever. Each row must allow them to a share of its own terms. */
#pragma once

#include "optimality/candidate.h"

/* Drops the entries of a direction that run into a bound, or that are below this share of its
 * largest. */
void recession_trim(const agent *self, double share, double *direction);
/* This agent's worst violation of a constraint along a direction. The work space holds twice its
 * rows. */
double recession_violation(const agent *self, const double *direction, double *work);

/* Whether the objective could fall linearly for ever, as far as can be known. */
bool recession_may_descend(const agent *self);

/* Whether entries of q / sqrt(M) are so small beside a candidate's rounding and residual that a ray
 * with such a cost would look level. */
typedef struct {
    bool any, most;
    double below; /* the costs that may have a part in such a ray */
} hidden_costs;

/* Collective. The sum of the agents' q. */
void recession_pool_costs(const agent *self, double *q);
/* Collective. */
hidden_costs recession_find_hidden(candidate *c);

/* Collective. Whether the direction separates the classes of a logistic loss, with nothing to stop
 * it: then the loss has no minimiser. */
bool recession_separates(candidate *c, const double *direction);
/* Collective. Whether a logistic loss without penalties fits some row with near certainty. */
bool recession_is_saturated(candidate *c);
