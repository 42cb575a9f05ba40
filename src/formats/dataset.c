#include "formats/dataset.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void dataset_drop_numbers(dataset *data) {
    snprintf(data->index_name, sizeof data->index_name, "%s", data->names[0]);
    array_drop_first_column(&data->features);
    memmove(data->names, data->names + 1, data->features.columns * sizeof *data->names);
    data->numbered = false;
}

array dataset_take_features(dataset *data) {
    array features = data->features;
    data->features = (array){0};
    return features;
}

void dataset_free(dataset *data) {
    array_free(&data->features);
    free(data->target);
    free(data->names);
    free(data->row_names);
    *data = (dataset){0};
}
