/* LIBSVM files. The first row keeps the inputs from drifting to another format. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    try_dataset(as_file("1 1:1\n", bytes, size), NULL, NULL);
    return 0;
}
