/* Cutting a line of text into cells. */
#pragma once

#include "base/pool.h"

static inline bool is_blank(char c) {
    return c == ' ' || c == '\t';
}

/* These two also know the no-break and zero-width spaces that come with pasted text. */
char *skip_spaces(const char *text);
char *trim(char *text);
/* Ends the next run of non-blanks with a NUL and moves past it. Returns NULL at the line's end. */
char *next_word(char **cursor);

/* Replaces the list's content with a char * for each cell, trimmed and unquoted in place. The
 * delimiter ' ' stands for any run of blanks. Empty cells at the end are left out. */
dpda_error split_cells(char *text, char delimiter, list *cells);
/* Where the content of a cell starts, without changing the text; the end if there are too few. */
const char *peek_cell(const char *text, char delimiter, int column);
/* Does a quoted cell run on past this line, given whether one ran into it? */
bool ends_inside_quotes(const char *text, bool inside);

/* "# ..." and "% ...", but not #N/A or a row whose first cell is #17. */
bool is_comment(const char *text);
/* Is there neither a number, mistyped or not, nor a row of missing values? */
bool are_names(char *const *cells, size_t count);
/* Without the apostrophe that keeps a spreadsheet from taking a name for a formula. */
const char *unguarded(const char *name);
