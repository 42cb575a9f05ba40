/* The array that a reader gives, and the building of it. After a failure the caller frees the
 * array. */
#pragma once

#include "formats/mapping.h"
#include "formats/suggest.h"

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
    mapping pages; /* holds the values, if the heap does not */
} array;

void array_free(array *matrix);

/* What is wanted of a file. */
typedef struct {
    share rows;
    bool vector, allow_infinite;
    const directory *known; /* the variables, if the file may name them; else NULL */
    bool caller_checks;     /* that a dense matrix is finite, which spares the reader a pass */
} array_request;

enum { MAX_ROWS = 2000000000, MAX_COLUMNS = 100000000 };

/* Checks a file's shape against the limits and sets the array's to that of the share, which starts
 * at row *first. The message gives the cause without a place. */
dpda_error array_shape(array *matrix, int64_t rows, int64_t columns, share part, int64_t *first);
/* Gives a shaped array dense values, all zero. */
dpda_error array_allocate(array *matrix);
/* Names the first dense value that is NaN or wrongly infinite. The array starts at row `first` of
 * its file. */
dpda_error array_check_values(const array *matrix, int64_t first, bool allow_infinite);

typedef struct {
    int row, column;
    double value;
} triplet;

/* Sorts one compressed row by column. */
dpda_error sort_row(int *indices, double *values, size_t count);
/* Turns one row or one column, dense or compressed, into a dense column. */
dpda_error array_to_column(array *matrix);

void array_keep_columns(array *matrix, int first, int count); /* of a dense array */
void array_drop_first_column(array *matrix);
/* Moves column k to places[k] of `columns`, and fills the others, unless the array is sparse. */
dpda_error array_spread(array *matrix, const int *places, int columns, double fill);

static inline int64_t array_stored(const array *matrix) {
    return matrix->starts ? matrix->starts[matrix->rows] : (int64_t)matrix->rows * matrix->columns;
}

/* A sparse file may describe this many rows, columns or entries of a vector with so few nonzeros.
 */
static inline int64_t longest_sparse(int64_t nonzeros) {
    return 10000000 + 100 * nonzeros;
}
