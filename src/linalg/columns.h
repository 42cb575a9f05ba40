/* Copies of some columns of a matrix. */
#pragma once

#include "linalg/matrix.h"

typedef struct {
    int count;
    const int *members; /* the columns, in increasing order */
    const int *places;  /* for each column of the whole, its place among them or -1 */
} column_set;

/* Dense if the matrix is, and otherwise sparse. NULL if memory runs out. */
dpda_matrix *matrix_columns(const dpda_matrix *A, const column_set *chosen, pool *memory);
