/* The matrix or vector that a key names: a file, a built-in matrix, or one number. */
#pragma once

#include "formats/read.h"
#include "problem_file/variables.h"

/* Keeps alive the arrays that a problem borrows. */
typedef struct {
    int agent, agents;
    list arrays;
} holdings;

void holdings_free(holdings *held);
/* Takes the array over, even on failure. */
dpda_error holdings_keep(holdings *held, array *matrix);
/* The matrix borrows the array, which is the share `rows` of the file at `path`. */
dpda_error array_to_matrix(const array *values, const char *path, share rows, dpda_matrix **matrix);

static inline bool operand_is_builtin(const config_entry *entry) {
    return entry->value[0] == '@';
}

bool operand_is_constant(const config_entry *entry);

/* The file that this agent opens for the entry, or the entry's place if it names none. */
const char *operand_name(const config_entry *entry, int agent, char name[PATH_MAX]);

/* Tells the user if a column of the entry's file was left out as an index. */
void operand_note_index(const config_entry *entry, const dataset *data);

/* A matrix with a column for each variable. *all_rows counts those of every share. */
dpda_error operand_matrix(holdings *held, const config_entry *entry, variables agreed, share rows,
                          dpda_matrix **matrix, int64_t *all_rows);

/* A vector of `length` entries, or of any length if that is negative and it is a file. A missing
 * entry gives no values. Free with array_free. */
dpda_error operand_vector(const config_entry *entry, int agent, int64_t length, array *vector);
/* The same with an entry for each variable, and perhaps intercept. One that a file of names leaves
 * out gets `fill`, and entries may be infinite if that is. */
dpda_error operand_per_variable(const config_entry *entry, int agent, variables agreed,
                                bool intercept, double fill, array *vector);
