/* The file readers. A failure leaves one message, as "path:line: cause" where there is a line, and
 * nothing to free. None of them uses MPI. */
#pragma once

#include "base/pool.h"

/* Of m rows, those from floor(part m / parts) to floor((part + 1) m / parts) - 1. */
typedef struct {
    int part, parts;
} share;

#define WHOLE ((share){0, 1})

static inline int64_t share_start(int64_t rows, int part, int parts) {
    return rows * part / parts;
}

/* Dense by rows or, if `starts` is set, compressed rows with increasing columns. */
typedef struct {
    int rows, columns;
    int64_t file_rows; /* before the share was taken */
    double *values;
    int64_t *starts;
    int *indices;
} array;

void array_free(array *matrix);

/* Delimited text, Matrix Market or .npy. Only the share is ever held in memory. */
dpda_error read_matrix(const char *path, share rows, array *matrix);
/* The same formats, with one row or one column. The result is one dense column. */
dpda_error read_vector(const char *path, bool allow_infinite, array *vector);

typedef struct {
    array features; /* of a LIBSVM file: as wide as the largest index in this share, perhaps 0 */
    double *target;
    char **names; /* of the features, in UTF-8; NULL for LIBSVM */
} dataset;

/* A table with a header, or a LIBSVM file. `features` is a comma list of column names in the order
 * wanted, or NULL for all but the target. */
dpda_error read_dataset(const char *path, const char *target, const char *features, share rows,
                        dataset *data);
void dataset_free(dataset *data);
/* Column names match without regard to letter case. */
bool names_match(const char *a, const char *b);

/* Appends a dpda_link for each line "i j" or "i j weight", or "t i j" of a schedule. */
dpda_error read_links(const char *path, bool schedule, int agents, list *links);

typedef struct {
    const char *section, *key, *value; /* the key and value are NULL on a section's own line */
    int line;
} ini_entry;

/* Appends an ini_entry for each section and key. The strings are trimmed and live in the pool. */
dpda_error read_ini(const char *path, list *entries, pool *strings);

/* A number standing alone, as in a problem file; it may be infinite but not NaN. The message gives
 * the cause without a place. */
dpda_error read_number(const char *text, double *value);
