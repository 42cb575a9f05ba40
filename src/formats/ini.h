/* The syntax of problem files: sections, keys and comments. */
#pragma once

#include "base/pool.h"

typedef struct {
    const char *section, *key, *value; /* the key and value are NULL on a section's own line */
    int line;
} ini_entry;

/* Appends an ini_entry for each section and key. The strings are trimmed and live in the pool. */
dpda_error read_ini(const char *path, list *entries, pool *strings);
