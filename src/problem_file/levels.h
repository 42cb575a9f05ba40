/* The levels of a table's columns of text. Each agent finds those of its own rows, they are merged,
 * and each agent then codes its rows by the outcome. */
#pragma once

#include "problem_file/load_loss.h"

/* Adds an agent's levels to a list of text_column, which may be empty so far. */
dpda_error levels_collect(const loss_data *data, list *texts);
/* Sorts them, and turns the agent's columns of text into numbers. */
dpda_error levels_settle(const config *file, list *texts, loss_data *data);
