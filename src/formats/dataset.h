/* An array together with what else its file tells. */
#pragma once

#include "formats/array.h"
#include "formats/vocabulary.h"

enum { INDEX_NAME_SIZE = 32 }; /* the names that mark an index are short */

/* What a column may give each row, apart from its features. */
typedef enum { ROLE_WEIGHTS, ROLE_OFFSET, ROLE_FOLDS, ROLES } role;

/* A column of text is held as the numbers of its words. */
typedef struct {
    const char *name; /* lives as long as the vocabulary */
    int feature;      /* or one of the next two */
    vocabulary levels;
} text_column;
enum { TEXT_TARGET = -1, TEXT_FOLDS = -2 };

typedef struct {
    array features; /* of a LIBSVM file: as wide as the largest index in this share, perhaps 0 */
    double *target;
    double *roles[ROLES]; /* or NULL */
    list texts;       /* of text_column: the categorical ones as listed, the target, the folds */
    char **names;     /* of the features, in UTF-8, or NULL */
    char **row_names; /* of all the file's rows, if they label a single column; else NULL */
    bool keyed;       /* the row names are no index column, but the rows are name,value */
    bool numbered;    /* the first feature is named like an index, and counts the file's rows */
    char index_name[INDEX_NAME_SIZE]; /* of a column that was left out as an index, or "" */
    bool from_zero; /* this share of a LIBSVM file shows indices that start at 0 */
} dataset;

static inline text_column *dataset_text(const dataset *data, size_t k) {
    return (text_column *)data->texts.items + k;
}

/* Where a text column has a row's number. The features must be dense. */
double *dataset_code(const dataset *data, const text_column *column, int row);
bool dataset_row_is_whole(const dataset *data, int row);
/* Leaves out the rows that have a NaN, and returns how many they were. */
int dataset_drop_missing(dataset *data);
/* Leaves out the first feature of a dataset that is numbered. */
void dataset_drop_numbers(dataset *data);
/* The caller then owns them. */
array dataset_take_features(dataset *data);
void dataset_free(dataset *data);

/* The pointers and their strings share one allocation. `order` picks among the names, if given. */
dpda_error names_copy(char *const *names, const int *order, size_t count, char ***copy);
void text_columns_free(list *texts);
