/* The first rows of a table, cut into cells by the delimiter that suits them best. */
#pragma once

#include "formats/table.h"

enum { SAMPLE_ROWS = 100 };

typedef struct {
    const char *text;
    long long line;
    char **cells;
    int count;
    bool named; /* it may be a header or a title */
} row;

typedef struct {
    row rows[SAMPLE_ROWS];
    int count;
    row comment;   /* the last one above the first row; NumPy writes its header so */
    row marked;    /* the same with its mark, which may begin a name: "% fat", "# of rooms" */
    char declared; /* the delimiter in Excel's first line "sep=;" */
    pool memory;
} sample;

dpda_error take_sample(table *t, sample *s);
dpda_error choose_delimiter(table *t, const sample *s);
/* By the table's delimiter; also marks the rows that hold names. */
dpda_error cut_sample(table *t, sample *s);

int count_numbers(const row *r);
/* How many cells name one of the table's known variables. */
int count_known(const table *t, const row *r);
