/* Delimited text. A table is detected (dialect.c), its columns are chosen (columns.c), and then its
 * rows are read (table.c). Nothing that is detected depends on which rows are read. */
#pragma once

#include "formats/dataset.h"
#include "formats/lines.h"
#include "formats/suggest.h"

typedef struct {
    lines *in; /* the caller sets these four and zeroes the rest */
    bool vector, allow_infinite;
    const directory *known; /* the variables, if the file may name them; else NULL */

    char delimiter;
    char mark; /* the decimal mark, or 0 while nothing proves one */
    int width;
    int indexed;           /* so many columns at the left only label the rows */
    bool keyed;            /* the last of those was told by its text: the rows are name,value */
    char **names;          /* one for each column, or NULL without a header */
    long long header_line; /* where the names are */
    long long data_line;   /* the first line that may hold data */

    int *used, used_count; /* the columns that are read, in the order wanted */
    int *slots;            /* for each column, its place in `used`, or -1 */
    bool by_name;          /* the columns were chosen by table_use_named */
    int features, target;  /* so many of them come first; the slot of the target, or -1 */
    int roles[ROLES];      /* likewise slots */
    list texts;            /* of text_column */
    int *text_of;          /* for each column, its place in `texts`, or -1 */
    bool keep_missing, levels_closed;
    int label;              /* the column that table_read_labels reads */
    const char *index_name; /* of an index column that has one and is left out, or NULL */
    bool
        numbered; /* the first used column is named like an index and, once read, counts the rows */

    char *record;   /* the current row: one line, or several if a quoted cell spans them */
    long long line; /* where it starts */
    list joined, cells;
    pool memory;
} table;

void table_free(table *t);

/* Reads a share of the used columns. */
dpda_error table_read(table *t, share rows, array *matrix);
/* Marks the used columns that hold some text, and no number at all. */
dpda_error table_find_text(table *t, bool *is_text);
/* Appends a char * for each row's label. The strings live as long as the table. */
dpda_error table_read_labels(table *t, list *labels);

/* Moves to the next record that is not empty. At the end, t->in->error tells why there is none. */
bool table_next_record(table *t);
