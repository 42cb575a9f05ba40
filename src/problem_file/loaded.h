/* One agent's problem while it is loaded, with what it borrows. */
#pragma once

#include "problem_file/operand.h"

typedef struct {
    dpda_problem *problem;
    holdings held;
    dpda_fit_options options;
    list weights, folds;     /* that the options point into */
    int64_t constraint_rows; /* of this agent */
    int own_variables;
} loaded_problem;
