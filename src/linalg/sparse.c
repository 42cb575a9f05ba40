/* Sparse matrices, in compressed rows. */
#include "linalg/matrix.h"
#include "linalg/vector.h"

static void multiply(const dpda_matrix *A, const double *x, double *y) {
    for (int r = 0; r < A->rows; r++) {
        double sum = 0;
        for (int64_t k = A->starts[r]; k < A->starts[r + 1]; k++)
            sum += A->values[k] * x[A->indices[k]];
        y[r] = sum;
    }
}

static void add_transposed(const dpda_matrix *A, const double *y, double *x) {
    for (int r = 0; r < A->rows; r++) {
        double weight = y[r];
        for (int64_t k = A->starts[r]; weight != 0 && k < A->starts[r + 1]; k++)
            x[A->indices[k]] += weight * A->values[k];
    }
}

static matrix_row get_row(const dpda_matrix *A, int r) {
    int64_t start = A->starts[r];
    if (start == A->starts[r + 1])
        return (matrix_row){0};
    return (matrix_row){(int)(A->starts[r + 1] - start), 0, A->indices + start, A->values + start};
}

static dpda_error check_rows(const dpda_matrix *A) {
    for (int r = 0; r < A->rows; r++) {
        if (A->starts[r] < 0 || A->starts[r + 1] < A->starts[r])
            return REFUSE("row %d of a sparse matrix ends before it starts", r);
        int previous = -1;
        for (int64_t k = A->starts[r]; k < A->starts[r + 1]; previous = A->indices[k++]) {
            if (!A->indices || !A->values)
                return REFUSE("a sparse matrix has no values");
            if (A->indices[k] <= previous || A->indices[k] >= A->columns)
                return REFUSE("row %d of a sparse matrix needs increasing columns from 0 to %d", r,
                              A->columns - 1);
            if (!isfinite(A->values[k]))
                return REFUSE("row %d of a sparse matrix has an entry that is not finite", r);
        }
    }
    return DPDA_OK;
}

dpda_matrix *dpda_sparse(int rows, int columns, const int64_t *starts, const int *indices,
                         const double *values) {
    static const matrix_kind kind = {multiply, add_transposed, get_row, NULL};
    if (rows < 0 || columns < 1 || !starts)
        return matrix_refused(REFUSE("a sparse %d x %d matrix has no rows", rows, columns));
    dpda_matrix A = {.kind = &kind,
                     .rows = rows,
                     .columns = columns,
                     .values = values,
                     .starts = starts,
                     .indices = indices};
    dpda_error error = check_rows(&A);
    if (error)
        return matrix_refused(error);
    A.entries = starts[rows] - starts[0];
    A.data_bytes = A.entries * (sizeof *values + sizeof *indices) + rows * sizeof *starts;
    return matrix_create(A);
}
