/* The problem file: its keys, checked against the known ones, with --set applied. */
#pragma once

#include <limits.h>

#include "base/pool.h"
#include "base/warnings.h"

typedef struct {
    const char *section; /* in its usual spelling */
    const char *name;    /* of a constraint, or "" */
    const char *key;     /* in its usual spelling; NULL for the section's own line */
    const char *value;
    const char *place;  /* "file:line" or "--set ..." */
    const char *folder; /* that a path is relative to, with its slash */
    warnings *doubts;   /* the file's */
} config_entry;

typedef struct {
    const char *path;
    list entries;
    warnings doubts; /* about the keys and the files that they name, as this process saw them */
    pool memory;
} config;

dpda_error config_read(config *file, const char *path, const char *const *overrides, int count);
void config_free(config *file);
uint64_t config_hash(const config *file);

/* One section of a file. */
typedef struct {
    const config *file;
    const char *section, *name;
} config_section;

static inline config_section config_in(const config *file, const char *section) {
    return (config_section){file, section, ""};
}

/* The constraint sections in order; returns false past the last. */
bool config_constraint(const config *file, int index, config_section *found);
/* NULL if the key is not set. */
const config_entry *config_find(config_section in, const char *key);
const char *config_text(config_section in, const char *key);
bool config_says(config_section in, const char *key, const char *word);
/* Refuses any of the keys, which end in a NULL, as having "no use" and then the reason. */
dpda_error config_forbid(config_section in, const char *const *keys, const char *reason);
dpda_error config_require(config_section in, const char *key, const config_entry **entry);

/* One number in the entry's value, perhaps infinite. A decimal comma gets a warning. The message
 * gives the cause without a place. */
dpda_error config_parse_number(const config_entry *entry, const char *text, double *value);

/* These leave the value as it is if the key is not set. */
dpda_error config_number(config_section in, const char *key, double *value);
dpda_error config_count(config_section in, const char *key, int64_t least, int64_t most,
                        int64_t *value);
dpda_error config_flag(config_section in, const char *key, bool *value);
/* A key that is one of two words. */
dpda_error config_either(config_section in, const char *key, const char *usual, const char *other,
                         bool *is_other);
/* A comma list of numbers, appended to a list of doubles. */
dpda_error config_numbers(config_section in, const char *key, list *values);

bool config_is_private(const config_entry *entry); /* has {agent} in it */
dpda_error config_path(const config_entry *entry, int agent, char path[PATH_MAX]);

/* Puts the entry's place before the current message, or the library's, if there is an error. */
dpda_error config_blame(const config_entry *entry, dpda_error error);

static inline dpda_error config_blame_library(const config_entry *entry, dpda_error error) {
    return error ? config_blame(entry, FAIL(error, "%s", dpda_error_message())) : DPDA_OK;
}

/* Adds to the file's warnings, behind the entry's place. */
void config_warn(const config_entry *entry, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
