/* The baselines' default step sizes. Their theorems' bounds are far too small to use, so these are
 * half of what is stable when all agents have the largest L_i. */
#pragma once

#include "agent/method.h"

typedef enum { STEP_OF_EXTRA, STEP_OF_DIGING, STEP_OF_PUSH_DIGING, DIMINISHING_STEP } step_rule;

/* Collective. */
dpda_error baseline_default_step(const method_context *context, step_rule rule, double *step);
