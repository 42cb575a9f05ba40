/* One agent's loss, in two steps: read its own data, then fit them to the variables that all agents
 * have agreed on. */
#pragma once

#include "problem_file/operand.h"

typedef struct {
    const char *type;
    const config_entry *source; /* C, P or data */
    double parameter;
    dataset read; /* the matrix, and what its file tells */
    array vector;
    int first;    /* the entry of the vector that goes with the matrix's first row */
    bool table;   /* its names bind: they are not just the header of C or P */
    bool elastic; /* LIBSVM: the columns beyond the last one used are empty */
    bool pooled;
    share rows;  /* of a built-in matrix */
    int dropped; /* rows with a missing value */
} loss_data;

dpda_error loss_read(const config *file, int agent, int agents, loss_data *data);
/* Those that were agreed on or, where agents have their own, this loss's columns. */
variables loss_variables(const loss_data *data, variables agreed);
/* Hands the arrays over to the holdings. */
dpda_error loss_install(loss_data *data, variables agreed, holdings *held, dpda_problem *problem);
/* The name of the table's column that has this role, or NULL. */
const char *loss_column_for(const config *file, role what);
/* How many observations this agent holds; 0 for a quadratic. */
int64_t loss_own_rows(const loss_data *data);
void loss_data_free(loss_data *data);
