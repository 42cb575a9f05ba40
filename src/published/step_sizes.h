/* The constants of the published methods: L_i, mu_i, |A_i|, and from them alpha, mu and the first
 * step sizes. */
#pragma once

#include "agent/method.h"

/* Refuses a loss whose L_i is unknown or infinite. */
dpda_error constants_exist(const dpda_problem *problem);
/* L_i and mu_i, with the agent's share of the ridge. For counts, L_i is only typical. */
dpda_error constants_of_loss(const dpda_problem *problem, int agents, double *lipschitz,
                             double *modulus);
/* |A_i|: the spectral norm of the constraints and D, stacked. */
dpda_error constants_of_constraints(const dpda_problem *problem, double *norm);

typedef struct {
    double alpha, mu, tau, gamma;
    double kappa_per_gamma; /* delta1 / |A_i|^2 */
} first_steps;

/* Collective. Takes what `given` sets, and writes everything in force to the context's settings. */
dpda_error constants_agree(const method_context *context, const dpda_settings *given,
                           first_steps *steps);
