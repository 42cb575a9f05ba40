/* What a statistician wants to read after a solve: the rows, the choice and the coefficients. */
#pragma once

#include "results/results.h"

void summary_print(const report *run);
