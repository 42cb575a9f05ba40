/* The problem as a method sees it on one rank: the agent's own share, in working coordinates, and
 * the O(n) numbers that all agents agree on at set-up. */
#pragma once

#include "model/problem.h"
#include "network/team.h"

typedef struct {
    team *all;
    dpda_problem *problem;
    int n, variables;
    loss loss;     /* centred and in Gram form, where the method allows */
    double ridge;  /* this agent's share */
    penalty own;   /* this agent's share, with its own bounds */
    penalty whole; /* the full weights, within everybody's bounds */
    block *blocks; /* the constraints, then D, then a user's prox */
    int block_count, rows, constraint_rows;

    /* The working intercept is the user's + centre'x - level. */
    double *centre, level;
    double *curvature;     /* the diagonal of the pooled Hessian */
    double *metric;        /* M > 0: sqrt(M) x has no units */
    double *row_norms;     /* |a_r| in the inverse metric, for each row of the blocks */
    double gradient_scale; /* max_j |grad f(0)_j| / sqrt(M_j) */
    bool curved;           /* some curvature is not 0 */
    bool bounded_below;    /* every loss is a sum over rows */
    bool custom_terms;     /* somebody's loss or penalty is a callback */
    int crossed_bound;     /* a variable for which the agents' bounds leave no room, or -1 */
} agent;

#define FOR_BLOCKS(rows, self)                                                                     \
    for (const block *(rows) = (self)->blocks; (rows) < (self)->blocks + (self)->block_count;      \
         (rows)++)

/* Collective. `reformulate` allows centring and the Gram form. */
dpda_error agent_create(agent *self, dpda_problem *problem, team *all, bool reformulate,
                        const double *start, pool *memory);
/* Takes up the problem's current weights. */
void agent_refresh(agent *self);

void agent_to_working(const agent *self, double *x);
void agent_to_user(const agent *self, double *x);

/* Of f_i with its ridge; value may be NULL. */
void agent_gradient(const agent *self, const double *x, double *value, double *gradient);
/* The prox of a penalty, which leaves the intercept as it is. */
void agent_prox(const agent *self, const penalty *rho, double step, const double *metric,
                const double *v, double *x);
/* max_j sqrt(M_j) |x_j| and max_j |g_j| / sqrt(M_j) over the first `count` entries */
double agent_size(const agent *self, int count, const double *x);
double agent_dual_size(const agent *self, int count, const double *g);
