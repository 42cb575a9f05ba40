#include "io/dataset.h"

#include <stdlib.h>

void dataset_free(dataset *data) {
    array_free(&data->features);
    free(data->target);
    free(data->names);
    *data = (dataset){0};
}
