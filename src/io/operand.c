#include "io/operand.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/number.h"

void holdings_free(holdings *held) {
    for (size_t k = 0; k < held->arrays.count; k++)
        array_free((array *)held->arrays.items + k);
    free(held->arrays.items);
    held->arrays = (list){0};
}

dpda_error holdings_keep(holdings *held, array *matrix) {
    dpda_error error = list_append(&held->arrays, matrix, 1, sizeof *matrix);
    if (error)
        array_free(matrix);
    return error;
}

dpda_matrix *array_to_matrix(const array *matrix) {
    return matrix->starts ? dpda_sparse(matrix->rows, matrix->columns, matrix->starts,
                                        matrix->indices, matrix->values)
                          : dpda_dense(matrix->rows, matrix->columns, matrix->values);
}

/* What is made of digits and signs alone is taken for a number, even a faulty one. */
static bool is_constant(const config_entry *entry) {
    double value = 0;
    return !read_number(entry->value, &value) ||
           !entry->value[strspn(entry->value, "0123456789+-., ")];
}

const char *operand_name(const config_entry *entry, int agent, char name[PATH_MAX]) {
    bool file =
        !operand_is_builtin(entry) && !is_constant(entry) && !config_path(entry, agent, name);
    return file ? name : entry->place;
}

static dpda_error builtin_matrix(const config_entry *entry, int columns, share rows,
                                 dpda_matrix **matrix, int64_t *all_rows) {
    dpda_matrix *whole = dpda_builtin(entry->value + 1, columns, 0, 1);
    *all_rows = dpda_matrix_rows(whole);
    *matrix = whole ? dpda_builtin(entry->value + 1, columns, rows.part, rows.parts) : NULL;
    dpda_matrix_free(whole);
    return *matrix ? DPDA_OK : REFUSE("%s: %s", entry->place, dpda_error_message());
}

dpda_error operand_matrix(holdings *held, const config_entry *entry, int columns, share rows,
                          dpda_matrix **matrix, int64_t *all_rows) {
    char path[PATH_MAX];
    array read = {0};
    if (operand_is_builtin(entry))
        return builtin_matrix(entry, columns, rows, matrix, all_rows);
    TRY(config_path(entry, held->agent, path));
    TRY(read_matrix(path, rows, &read));
    TRY(holdings_keep(held, &read));
    /* A one-dimensional array is read as a column, and only a row can be meant. */
    if (read.columns == 1 && columns > 1 && read.file_rows == columns && rows.parts == 1 &&
        !read.starts)
        read = (array){.rows = 1, .columns = columns, .file_rows = 1, .values = read.values};
    if (read.columns != columns)
        return REFUSE("%s: %s has %d columns, but there are %d variables", path, entry->key,
                      read.columns, columns);
    *all_rows = read.file_rows;
    *matrix = array_to_matrix(&read);
    return *matrix ? DPDA_OK : FAIL(DPDA_ERROR_SYSTEM, "%s: %s", path, dpda_error_message());
}

static dpda_error constant_vector(const config_entry *entry, int64_t length, bool allow_infinite,
                                  array *vector) {
    double value = 0;
    TRY(config_blame(entry, config_parse_number(entry, entry->value, &value)));
    if (isinf(value) && !allow_infinite)
        return REFUSE("%s: %s must be finite", entry->place, entry->key);
    if (length < 0)
        return REFUSE("%s: with a built-in matrix, %s must be a file, which gives the size",
                      entry->place, entry->key);
    double *values = malloc((length + 1) * sizeof *values);
    if (!values)
        return OUT_OF_MEMORY();
    for (int64_t k = 0; k < length; k++)
        values[k] = value;
    *vector = (array){.rows = (int)length, .columns = 1, .file_rows = length, .values = values};
    return DPDA_OK;
}

dpda_error operand_vector(const config_entry *entry, int agent, int64_t length, bool allow_infinite,
                          array *vector) {
    char path[PATH_MAX];
    *vector = (array){0};
    if (!entry)
        return DPDA_OK;
    if (is_constant(entry))
        return constant_vector(entry, length, allow_infinite, vector);
    TRY(config_path(entry, agent, path));
    TRY(read_vector(path, allow_infinite, vector));
    int found = vector->rows;
    if (length < 0 || found == length)
        return DPDA_OK;
    array_free(vector);
    return REFUSE("%s: %s has %d entries, but %lld are needed", path, entry->key, found,
                  (long long)length);
}
