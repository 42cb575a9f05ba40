/* Matrix Market files. The prefix keeps the inputs from drifting to another format. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    try_arrays(as_file("%%MatrixMarket ", bytes, size));
    return 0;
}
