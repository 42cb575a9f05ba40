/* Delimited text, as a matrix, a vector and a table with a header. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const char *path = as_file("", bytes, size);
    try_arrays(path);
    try_dataset(path, "y", size % 2 ? NULL : "b, a");
    return 0;
}
