/* A fitted model, read back from result.json. */
#pragma once

#include "formats/columns.h"

typedef struct {
    const char *status, *loss;
    const char *offset; /* the column that held it, or NULL */
    bool has_offset, own_intercepts, drops_missing;
    int variables, intercepts;
    double *x;
    vocabulary names; /* of the variables; empty if they have none */
    /* The categorical columns, and the others. */
    vocabulary categorical, numeric, *levels;
    pool memory;
} model;

/* Free it after a failure too. */
dpda_error model_read(const char *folder, model *fitted);
void model_free(model *fitted);
