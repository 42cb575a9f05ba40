/* Working sets: a wide lasso is solved in the few variables that may be nonzero, and the pooled
 * gradient of the whole problem tells whether others must join them. */
#pragma once

#include "agent/agent.h"

typedef struct {
    const agent *whole;
    int *members, count; /* the next working set; all the variables, if there should be none */
    double *x, *gradient, *scores, *work;
} working_set;

dpda_error working_set_create(working_set *set, const agent *whole, pool *memory);

typedef struct {
    const agent *part;       /* the present working set, or NULL at the start */
    const double *x, *theta; /* of the part; at the start, x is of the whole */
    double doubt;            /* a bound on the gradient's error, over sqrt(M) */
    bool may_drop;           /* members that are 0 */
} survey;

/* Collective: one sum. Returns whether some variable outside should not be 0, and if so, or at the
 * start, chooses the members anew. */
bool working_set_survey(working_set *set, const survey *at);
/* The same, from the x and the pooled gradient that it holds. */
bool working_set_choose(working_set *set, const survey *at);
void working_set_take_all(working_set *set);
