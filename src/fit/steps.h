/* Going from step to step of a fit. */
#pragma once

#include "fit/fit.h"

/* The numbers in the record before a step. */
size_t steps_record_size(const dpda_fit *fit, int64_t step);
/* Collective. Gives the solver the problem of the fit's present step. */
dpda_error steps_prepare(dpda_fit *fit);
