/* Finding a table's delimiter, header and index column from its first rows. */
#pragma once

#include "formats/table.h"

/* Finds the delimiter and the header. A line that names the target, if given, is the header. */
dpda_error table_detect(table *t, const char *target);
