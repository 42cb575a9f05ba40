/* What a solve returns, in the user's coordinates. */
#pragma once

#include "solver/solver.h"

/* Collective. The agreed x is the extra monitor's. */
dpda_error result_fill(dpda_solver *solver, dpda_status status, const dpda_progress *final);
