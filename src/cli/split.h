/* dpda split: one table becomes a file for each agent, and a problem file that uses them. */
#pragma once

#include "base/error.h"

typedef struct {
    const char *table, *target;
    const char *features; /* a comma list, or NULL for all other columns */
    const char *by;       /* the column that assigns the rows, or NULL to deal them evenly */
    const char *out;
    const char *loss; /* NULL for least squares */
    int agents;       /* 0 if `by` is given */
} split_options;

/* Writes nothing unless the whole table is good. */
dpda_error command_split(const split_options *given);
