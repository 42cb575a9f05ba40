/* Dense matrices, row by row. */
#include "linalg/matrix.h"
#include "linalg/vector.h"

enum { SWEEP_BYTES = 1 << 17 };

static void multiply(const dpda_matrix *A, const double *x, double *y) {
    vector_zero(A->rows, y); /* some BLAS versions keep a NaN in y even when beta is 0 */
    cblas_dgemv(CblasRowMajor, CblasNoTrans, A->rows, A->columns, 1, A->values, A->columns, x, 1, 1,
                y, 1);
}

static void add_transposed(const dpda_matrix *A, const double *y, double *x) {
    cblas_dgemv(CblasRowMajor, CblasTrans, A->rows, A->columns, 1, A->values, A->columns, y, 1, 1,
                x, 1);
}

static matrix_row get_row(const dpda_matrix *A, int r) {
    return (matrix_row){A->columns, 0, NULL, A->values + (size_t)r * A->columns};
}

/* Both products on one block of rows while it is in cache. */
static void sweep(const dpda_matrix *A, const double *x, row_weighting weigh, void *context,
                  double *y, double *sum) {
    int step = 4 * (1 + SWEEP_BYTES / 32 / A->columns);
    dpda_matrix block = *A;
    for (int first = 0; first < A->rows; first += block.rows) {
        block.rows = A->rows - first < step ? A->rows - first : step;
        block.values = get_row(A, first).value;
        multiply(&block, x, y + first);
        weigh(context, first, block.rows, y + first);
        add_transposed(&block, y + first, sum);
    }
}

dpda_matrix matrix_dense_view(int rows, int columns, const double *values) {
    static const matrix_kind kind = {multiply, add_transposed, get_row, sweep};
    int64_t entries = (int64_t)rows * columns;
    return (dpda_matrix){.kind = &kind,
                         .rows = rows,
                         .columns = columns,
                         .entries = entries,
                         .dense = true,
                         .data_bytes = entries * sizeof *values,
                         .values = values};
}

dpda_matrix *dpda_dense(int rows, int columns, const double *values) {
    if (rows < 0 || columns < 1 || (rows > 0 && !values))
        return matrix_refused(REFUSE("a dense %d x %d matrix has no values", rows, columns));
    if (!vector_is_finite((size_t)rows * columns, values))
        return matrix_refused(REFUSE("a dense matrix has an entry that is not finite"));
    return matrix_create(matrix_dense_view(rows, columns, values));
}
