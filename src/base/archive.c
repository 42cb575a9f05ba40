#include "base/archive.h"

#include <string.h>

void archive_bytes(archive *store, void *data, size_t size) {
    if ((store->source || store->target) && size > store->size - store->used)
        store->damaged = true;
    if (store->damaged || size == 0)
        return;
    if (store->target)
        memcpy(store->target + store->used, data, size);
    if (store->source)
        memcpy(data, store->source + store->used, size);
    store->used += size;
}

void archive_skip(archive *store, size_t size) {
    store->damaged |= size > store->size - store->used;
    store->used += store->damaged ? 0 : size;
}

void archive_doubles(archive *store, double *values, size_t count) {
    archive_bytes(store, values, count * sizeof *values);
}

void archive_count(archive *store, int64_t *value, int64_t most) {
    int64_t stored = *value;
    archive_bytes(store, &stored, sizeof stored);
    if (stored < 0 || stored > most)
        store->damaged = true;
    else
        *value = stored;
}

void archive_int(archive *store, int *value, int most) {
    int64_t wide = *value;
    archive_count(store, &wide, most);
    *value = (int)wide;
}

void archive_flag(archive *store, bool *flag) {
    int64_t wide = *flag;
    archive_count(store, &wide, 1);
    *flag = wide;
}
