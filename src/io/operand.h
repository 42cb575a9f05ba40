/* The matrix or vector that a key names: a file, a built-in matrix, or one number. */
#pragma once

#include "io/config.h"
#include "io/read.h"

/* Keeps alive the arrays that a problem borrows. */
typedef struct {
    int agent, agents;
    list arrays;
} holdings;

void holdings_free(holdings *held);
/* Takes the array over, even on failure. */
dpda_error holdings_keep(holdings *held, array *matrix);
dpda_matrix *array_to_matrix(const array *matrix);

static inline bool operand_is_builtin(const config_entry *entry) {
    return entry->value[0] == '@';
}

/* The file that this agent opens for the entry, or the entry's place if it names none. */
const char *operand_name(const config_entry *entry, int agent, char name[PATH_MAX]);

/* A matrix with a known number of columns. *all_rows counts those of every share. */
dpda_error operand_matrix(holdings *held, const config_entry *entry, int columns, share rows,
                          dpda_matrix **matrix, int64_t *all_rows);

/* A vector of `length` entries, or of any length if that is negative and it is a file. A missing
 * entry gives no values. Free with array_free. */
dpda_error operand_vector(const config_entry *entry, int agent, int64_t length, bool allow_infinite,
                          array *vector);
