/* Choosing a table's columns. */
#pragma once

#include "formats/table.h"

/* The lists have commas. Whatever is not wanted is NULL. */
typedef struct {
    const char *target, *features; /* without the second, all columns that have no other use */
    const char *categorical;
    const char *roles[ROLES];
    const char *label; /* is read by table_read_labels alone */
    bool text_target;
    bool keep_missing; /* as NaN */
    /* For predictions: there is no target, and the categorical columns may hold only these levels.
     */
    const vocabulary *levels;
    const char *header_name; /* that the header has, if there is no target */
} column_request;

dpda_error table_use_all(table *t);
/* Uses the features, then the target, then the columns of the roles. */
dpda_error table_use_named(table *t, const column_request *wanted);
/* Reads a used column as text from now on. */
dpda_error table_take_as_text(table *t, int column);
