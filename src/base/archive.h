/* One list of fields serves to measure, save and load a state. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    unsigned char *target;       /* set when saving */
    const unsigned char *source; /* set when loading; with neither, only `used` advances */
    size_t size, used;
    int format; /* of what is being loaded, or 0 for the newest */
    bool damaged;
} archive;

/* Whether there are the fields that came with a format. */
static inline bool archive_has(const archive *store, int format) {
    return store->format == 0 || store->format >= format;
}

void archive_bytes(archive *store, void *data, size_t size);
/* Passes over bytes of an older format. */
void archive_skip(archive *store, size_t size);
void archive_doubles(archive *store, double *values, size_t count);
/* A loaded value outside 0..most marks the archive as damaged and is not taken. */
void archive_count(archive *store, int64_t *value, int64_t most);
void archive_int(archive *store, int *value, int most);
void archive_flag(archive *store, bool *flag);
