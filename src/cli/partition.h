/* A table's used columns in memory, and which agent gets each row. */
#pragma once

#include "cli/options.h"
#include "formats/table.h"

typedef struct {
    const char *label; /* "" if the rows are dealt evenly */
    int row;
} member;

typedef struct {
    const options *given;
    table source;
    array values; /* the features, the target, and the columns of the roles; NaN where missing */
    int features, named_levels; /* the second: how many of them --categorical lists */
    member *members;            /* the rows, agent by agent */
    int *starts;                /* where each agent's members begin, and the last one's end */
    int agents;
    const char *problem_name;
} partition;

/* A column that holds no number at all is kept as text, whether or not an option names it. */
dpda_error partition_read(partition *p);
const char *partition_name(const partition *p, int column);
/* NULL for a column of numbers. */
const text_column *partition_text(const partition *p, int column);
