/* The row weights and penalties that a step's problem has. */
#pragma once

#include "fit/fit.h"

/* Collective. Leaves out a fold's rows, or none for `folds`, and standardises on the others. */
void lend_fold(dpda_fit *fit, int fold);
void lend_weight(dpda_fit *fit, double weight);
void lend_nothing(dpda_fit *fit);

enum { MOMENT_VECTORS = 4 }; /* of work space, for standardising */
