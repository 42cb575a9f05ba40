/* An array together with what else its file tells. */
#pragma once

#include "io/array.h"

typedef struct {
    array features; /* of a LIBSVM file: as wide as the largest index in this share, perhaps 0 */
    double *target;
    char **names; /* of the features, in UTF-8; NULL for LIBSVM */
} dataset;

void dataset_free(dataset *data);
