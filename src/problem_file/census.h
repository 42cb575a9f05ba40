/* What no agent can tell from its own data: how many variables there are, whether a first column
 * is an index, and where LIBSVM indices start. Each agent answers, the answers are combined, and
 * each then settles its data by the outcome. */
#pragma once

#include "problem_file/load_loss.h"

/* All but the last are combined by taking the largest. */
typedef struct {
    int64_t width;      /* agent 0's columns; for LIBSVM, the largest index as it is written */
    int64_t from_zero;  /* 1 if LIBSVM indices start at 0 */
    int64_t unnumbered; /* 1 unless the first column counts the rows */
    int64_t stored;     /* the numbers that the matrices hold, summed */
} census;

census census_answer(const loss_data *data, int agent);
void census_add(census *total, census answer);
/* Could the others' answers change what agent 0's says? */
bool census_needs_others(const loss_data *first);

/* Gives the number of variables, unless the data are far too few to describe so many. */
dpda_error census_settle(census total, int agent, loss_data *data, variables *agreed);
