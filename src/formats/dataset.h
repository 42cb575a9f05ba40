/* An array together with what else its file tells. */
#pragma once

#include "formats/array.h"

enum { INDEX_NAME_SIZE = 32 }; /* the names that mark an index are short */

typedef struct {
    array features; /* of a LIBSVM file: as wide as the largest index in this share, perhaps 0 */
    double *target;
    char **names;     /* of the features, in UTF-8, or NULL */
    char **row_names; /* of all the file's rows, if they label a single column; else NULL */
    bool keyed;       /* the row names are no index column, but the rows are name,value */
    bool numbered;    /* the first feature is named like an index, and counts the file's rows */
    char index_name[INDEX_NAME_SIZE]; /* of a column that was left out as an index, or "" */
    bool from_zero; /* this share of a LIBSVM file shows indices that start at 0 */
} dataset;

/* Leaves out the first feature of a dataset that is numbered. */
void dataset_drop_numbers(dataset *data);
/* The caller then owns them. */
array dataset_take_features(dataset *data);
void dataset_free(dataset *data);
