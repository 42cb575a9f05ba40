/* Choosing a table's columns. */
#pragma once

#include "formats/table.h"

dpda_error table_use_all(table *t);
/* Uses the features and, last, the target. The column `label`, if given, is no feature. */
dpda_error table_use_named(table *t, const char *target, const char *features, const char *label);
