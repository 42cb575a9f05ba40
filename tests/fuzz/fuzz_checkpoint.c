/* Checkpoint files, as they come and with the checksum that lets them reach the parser. */
#include <string.h>
#include <zlib.h>

#include "fuzz.h"
#include "results/checkpoint.h"

static void try_checkpoint(const uint8_t *bytes, size_t size) {
    const char *path = as_file("", bytes, size);
    checkpoint saved;
    if (!accepted(checkpoint_read(path, &saved), path))
        return;
    for (int k = 0; k < PARTS; k++) {
        size_t start = (size_t)((const char *)saved.parts[k] - (const char *)saved.buffer);
        REQUIRE(start <= size && saved.sizes[k] <= size - start);
        REQUIRE(memcmp(saved.parts[k], bytes + start, saved.sizes[k]) == 0);
    }
    free(saved.buffer);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    uint64_t checksum = crc32_z(0, bytes, size);
    uint8_t *sealed = malloc(size + sizeof checksum);
    REQUIRE(sealed);
    memcpy(sealed, bytes, size);
    memcpy(sealed + size, &checksum, sizeof checksum);
    try_checkpoint(sealed, size);
    try_checkpoint(sealed, size + sizeof checksum);
    free(sealed);
    return 0;
}
