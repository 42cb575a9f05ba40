/* Lets long work learn that it is no longer wanted. */
#pragma once

#include <stdbool.h>

typedef struct {
    bool (*must_hurry)(void *context);
    void *context;
} haste;

static inline bool in_haste(haste hurry) {
    return hurry.must_hurry && hurry.must_hurry(hurry.context);
}
