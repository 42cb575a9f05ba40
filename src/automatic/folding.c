#include "automatic/folding.h"

#include <stdlib.h>

#include "automatic/tuning.h"
#include "linalg/vector.h"

bool folding_fits(const block *rows) {
    return rows->cone && rows->cone->derive && rows->size > 0 &&
           block_piece(rows) <= LARGEST_FOLDED_PIECE;
}

static int ascending(const void *a, const void *b) {
    return *(const int *)a - *(const int *)b;
}

/* Lists the columns of a piece's rows, each once, and returns their number. */
static int unite_columns(const block *rows, int first, int *columns) {
    int count = 0, kept = 0;
    for (int r = first; r < first + block_piece(rows); r++) {
        matrix_row row = matrix_get_row(rows->A, r);
        for (int k = 0; k < row.count; k++)
            if (row.value[k] != 0)
                columns[count++] = row_column(&row, k);
    }
    qsort(columns, count, sizeof *columns, ascending);
    for (int k = 0; k < count; k++)
        if (k == 0 || columns[k] != columns[k - 1])
            columns[kept++] = columns[k];
    return kept;
}

dpda_error folding_create(folding *folded, const block *rows, pool *memory) {
    size_t piece = block_piece(rows);
    int64_t *starts = NEW(memory, int64_t, rows->size + 1);
    int *columns = NEW(memory, int, piece * rows->A->entries);
    folded->roots = NEW(memory, double, piece * rows->size);
    TRY(POOL_STATUS(memory));
    FOR_PIECES (first, rows) {
        int count = unite_columns(rows, first, columns + starts[first]);
        for (int r = first; r < first + (int)piece; r++) {
            memmove(columns + starts[r], columns + starts[first], count * sizeof *columns);
            starts[r + 1] = starts[r] + count;
        }
    }
    folded->values = NEW(memory, double, starts[rows->size]);
    folded->matrix =
        matrix_sparse_view(rows->size, rows->A->columns, starts, columns, folded->values);
    return POOL_STATUS(memory);
}

/* Cholesky's method, in place. J is mostly singular, so the largest pivot goes first, and what is
 * left at the end is rounding. */
static void take_root(int order, double *square) {
    double J[LARGEST_FOLDED_PIECE][LARGEST_FOLDED_PIECE] = {{0}};
    for (int r = 0; r < order; r++)
        vector_copy(order, square + (size_t)r * order, J[r]);
    vector_zero((size_t)order * order, square);
    for (double *root = square; root < square + (size_t)order * order; root += order) {
        int pivot = 0;
        for (int r = 1; r < order; r++)
            pivot = J[r][r] > J[pivot][pivot] ? r : pivot;
        if (J[pivot][pivot] <= ROUNDING)
            return;
        for (int c = 0; c < order; c++)
            root[c] = J[pivot][c] / sqrt(J[pivot][pivot]);
        for (int r = 0; r < order; r++)
            for (int c = 0; c < order; c++)
                J[r][c] -= root[r] * root[c];
    }
}

static void fold_piece(folding *folded, const block *rows, int first) {
    size_t piece = block_piece(rows), begin = folded->matrix.starts[first];
    size_t width = folded->matrix.starts[first + 1] - begin;
    double *R = folded->roots + piece * first, *values = folded->values + begin;
    take_root((int)piece, R);
    vector_zero(piece * width, values);
    for (size_t l = 0; l < piece; l++) {
        matrix_row row = matrix_get_row(rows->A, first + (int)l);
        for (int k = 0, place = 0; k < row.count; k++) {
            if (row.value[k] == 0)
                continue;
            while (folded->matrix.indices[begin + place] != row_column(&row, k))
                place++;
            for (size_t r = 0; r < piece; r++)
                values[r * width + place] += R[r * piece + l] * row.value[k];
        }
    }
}

/* One product with the derivative gives the same column of every piece's J. */
void folding_update(folding *folded, const block *rows, const block_tangent *at, double *work) {
    int piece = block_piece(rows);
    for (int column = 0; column < piece; column++) {
        for (int r = 0; r < rows->size; r++)
            work[r] = r % piece == column;
        block_derivative(rows, at, work);
        for (int r = 0; r < rows->size; r++)
            folded->roots[(size_t)r * piece + column] = work[r];
    }
    FOR_PIECES (first, rows)
        fold_piece(folded, rows, first);
}
