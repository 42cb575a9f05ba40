/* From columns of levels to variables that are 0 or 1. */
#pragma once

#include "formats/dataset.h"

/* Makes a text column of the folds of so many rows, which were read as numbers. */
dpda_error dataset_name_folds(dataset *data, int rows);
/* Adds the words that the rows use in a text column. */
dpda_error dataset_collect_levels(const dataset *data, const text_column *column, vocabulary *into);
/* Renumbers its rows by a vocabulary that has them all, of which it takes a copy. */
dpda_error dataset_recode(dataset *data, text_column *column, const vocabulary *levels);
/* Replaces each categorical feature by one named column=level for each level but its first. The
 * features become sparse if they are then mostly 0. A missing level gives only zeros. */
dpda_error dataset_expand(dataset *data);
