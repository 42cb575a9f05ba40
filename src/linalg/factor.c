#include "linalg/factor.h"

#include <lapacke.h>

#include "linalg/vector.h"

enum {
    ALWAYS_DENSE = 100,      /* below this n, nothing beats BLAS */
    SQUARED_ROW = 2,         /* a row this short adds no more entries to B than to the border */
    LONG_ROW_SHARE = 2,      /* a row that fills more than one in this many columns is dense */
    QUICK_ANALYSIS = 300000, /* entries whose ordering is found in a moment, whatever its fill */
    LONG_ROW_LIMIT = 3000,
    BLAS3_GAIN = 10 /* how much faster a flop is in a matrix product than anywhere else */
};
static const double SPARSE_ENTRY_LIMIT = 2e7, SPARSE_FLOP_LIMIT = 5e9;

/* Part 0 is P and part t + 1 is term t. */
static bool keeps_P(const factor *f) {
    return f->K.P && f->reduced == 0;
}

static int first_kept_term(const factor *f) {
    return f->reduced > 0 ? f->reduced - 1 : 0;
}

bool factor_keeps_term(const factor *f, int term) {
    return term >= first_kept_term(f);
}

/* Steps through the rows of the terms that are kept. Start from {0}. */
typedef struct {
    int term, next;
    matrix_row row;
    double weight;
} row_cursor;

static bool next_row(const factor *f, row_cursor *at) {
    if (at->term < first_kept_term(f))
        at->term = first_kept_term(f);
    for (; at->term < f->K.term_count; at->term++, at->next = 0) {
        const form_term *term = &f->K.terms[at->term];
        if (at->next < term->A->rows) {
            at->weight = term->weights ? term->weights[at->next] : 1;
            at->row = matrix_get_row(term->A, at->next++);
            return true;
        }
    }
    return false;
}

static void add_entry(factor *f, int row, int column, double value) {
    if (f->sparse)
        cholesky_add(f->sparse, row, column, value);
    else
        f->diagonal[row] += value;
}

static void add_square(factor *f, const matrix_row *row, double weight) {
    for (int k = 0; k < row->count; k++)
        for (int l = 0; l <= k; l++)
            add_entry(f, row_column(row, k), row_column(row, l),
                      weight * row->value[k] * row->value[l]);
}

static void add_to_border(factor *f, const matrix_row *row, double weight, int place) {
    double root = sqrt(weight);
    for (int k = 0; k < row->count; k++)
        cholesky_add(f->sparse, place, row_column(row, k), root * row->value[k]);
    cholesky_add(f->sparse, place, place, -1);
}

/* B: the diagonal, P and the rows that are not long. */
static void assemble_short(factor *f) {
    int place = f->K.n;
    for (int j = 0; f->sparse && j < f->K.n; j++)
        cholesky_add(f->sparse, j, j, f->diagonal[j]);
    for (int r = 0; keeps_P(f) && r < f->K.P->rows; r++) {
        matrix_row row = matrix_get_row(f->K.P, r);
        for (int k = 0; k < row.count && row_column(&row, k) <= r; k++)
            add_entry(f, r, row_column(&row, k), row.value[k]);
    }
    for (row_cursor at = {0}; next_row(f, &at);)
        if (at.row.count <= SQUARED_ROW)
            add_square(f, &at.row, at.weight);
        else if (at.row.count <= f->long_row)
            add_to_border(f, &at.row, at.weight, place++);
}

typedef struct {
    double entries;     /* that assemble_short adds */
    double squares;     /* of the lengths of the border's rows: a first guess at the fill */
    double dense_flops; /* to assemble and factorise the whole square instead */
    int64_t long_rows, border;
    bool diagonal;
} census;

double factor_dense_flops(double n) {
    return n * n * (1 + n / 3 / BLAS3_GAIN);
}

static census take_census(const factor *f) {
    double n = f->K.n;
    census found = {n, 0, factor_dense_flops(n), 0, 0, true};
    for (int r = 0; keeps_P(f) && r < f->K.P->rows; r++) {
        matrix_row row = matrix_get_row(f->K.P, r);
        found.entries += row.count;
        found.diagonal &= row.count == 0 || (row.count == 1 && row_column(&row, 0) == r);
    }
    for (row_cursor at = {0}; next_row(f, &at);) {
        double count = at.row.count;
        found.dense_flops += smaller(count * count, n * n / BLAS3_GAIN);
        if (count > f->long_row) {
            found.long_rows++;
            continue;
        }
        found.diagonal &= count <= 1;
        found.entries += count <= SQUARED_ROW ? count * (count + 1) / 2 : count + 1;
        found.squares += count * count / 2;
        found.border += count > SQUARED_ROW;
    }
    return found;
}

/* Sets the costs of the split shape; they are infinite if it does not fit. */
static dpda_error price_split(factor *f, census found) {
    double n = f->K.n, k = (double)found.long_rows, entries = n, flops = n;
    bool hopeless =
        found.entries > QUICK_ANALYSIS && found.entries + found.squares > SPARSE_ENTRY_LIMIT;
    f->factor_flops = f->solve_flops = INFINITY;
    if (hopeless || k > LONG_ROW_LIMIT || k > n)
        return DPDA_OK;
    if (!found.diagonal) {
        f->sparse = cholesky_create(f->K.n, (int)found.border, (size_t)found.entries);
        if (!f->sparse)
            return OUT_OF_MEMORY();
        assemble_short(f);
        TRY(cholesky_analyse(f->sparse, &entries, &flops));
    }
    if (entries > SPARSE_ENTRY_LIMIT || flops > SPARSE_FLOP_LIMIT || k * n > 5 * SPARSE_ENTRY_LIMIT)
        return DPDA_OK;
    double order = n + (double)found.border;
    f->long_count = (int)found.long_rows;
    f->sparse_bytes = f->sparse ? 12 * entries + 16 * found.entries + 64 * order : 0;
    f->solve_flops = 8 * entries + 4 * k * n;
    f->factor_flops = 40 * found.entries + 2 * flops + k * (8 * entries + k * n / BLAS3_GAIN);
    return DPDA_OK;
}

static dpda_error plan_dense(factor *f, census found, pool *memory) {
    factor_free(f);
    f->factor_flops = found.dense_flops + f->K.part_flops;
    f->solve_flops = 2.0 * f->K.n * f->K.n;
    f->sparse_bytes = 0;
    f->square = NEW(memory, double, (size_t)f->K.n * f->K.n);
    f->work = NEW(memory, double, form_work(&f->K));
    return POOL_STATUS(memory);
}

static dpda_error begin_plan(factor *f, const form *K, pool *memory) {
    *f = (factor){.K = *K, .exact = true, .long_row = SQUARED_ROW + K->n / LONG_ROW_SHARE};
    f->diagonal = NEW(memory, double, K->n);
    return POOL_STATUS(memory);
}

/* Gives up parts until the rest fits. */
static dpda_error plan_split(factor *f, pool *memory) {
    while (isinf(f->factor_flops) && f->reduced <= f->K.term_count) {
        factor_free(f);
        f->reduced++;
        f->exact = false;
        TRY(price_split(f, take_census(f)));
    }
    f->solved = NEW(memory, double, (size_t)f->long_count * f->K.n);
    f->capacitance = NEW(memory, double, (size_t)f->long_count * f->long_count);
    f->dual = NEW(memory, double, f->long_count);
    f->work = NEW(memory, double, f->sparse ? f->K.n : 0);
    return POOL_STATUS(memory);
}

dpda_error factor_plan(factor *f, const form *K, pool *memory) {
    TRY(begin_plan(f, K, memory));
    census found = take_census(f);
    if (K->n <= ALWAYS_DENSE || K->add_part || (K->n <= DENSE_LIMIT && K->P && K->P->dense))
        return plan_dense(f, found, memory);
    TRY(price_split(f, found));
    const double solves = 20; /* between factorisations, roughly */
    if (K->n <= DENSE_LIMIT &&
        found.dense_flops + solves * 2 * K->n * K->n < f->factor_flops + solves * f->solve_flops)
        return plan_dense(f, found, memory);
    return plan_split(f, memory);
}

dpda_error factor_plan_diagonal_first(factor *f, const form *K, pool *memory) {
    TRY(begin_plan(f, K, memory));
    f->reduced = 1;
    f->factor_flops = INFINITY;
    return plan_split(f, memory);
}

static void solve_short(const factor *f, double *x) {
    if (f->sparse)
        cholesky_solve(f->sparse, x);
    else
        for (int j = 0; j < f->K.n; j++)
            x[j] /= f->diagonal[j];
}

static bool dense_cholesky(int n, double *square) {
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', n, square, n) == 0;
}

static void dense_solve(int n, const double *square, double *x) {
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasTrans, CblasNonUnit, n, square, n, x, 1);
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, n, square, n, x, 1);
}

static void scale_columns(int rows, int n, const double *scale, double *values) {
    for (int r = 0; r < rows; r++)
        for (int j = 0; j < n; j++)
            values[(size_t)r * n + j] /= sqrt(scale[j]);
}

/* With U the weighted long rows: solved = U B^-1, capacitance = I + U B^-1 U'. */
static bool factor_long_rows(factor *f) {
    int n = f->K.n, k = 0;
    for (row_cursor at = {0}; f->long_count > 0 && next_row(f, &at);)
        if (at.row.count > f->long_row && at.weight > 0)
            row_scatter(&at.row, sqrt(at.weight), n, f->solved + (size_t)k++ * n);
    f->active_count = k;
    if (k == 0)
        return true;
    vector_zero((size_t)k * k, f->capacitance);
    for (int r = 0; f->sparse && r < k; r++) {
        double *row = f->solved + (size_t)r * n;
        vector_copy(n, row, f->work);
        solve_short(f, row);
        cblas_dgemv(CblasRowMajor, CblasNoTrans, r + 1, n, 1, f->solved, n, f->work, 1, 1,
                    f->capacitance + (size_t)r * k, 1);
    }
    if (!f->sparse) { /* a diagonal B has a square root, which allows one dsyrk */
        scale_columns(k, n, f->diagonal, f->solved);
        cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, k, n, 1, f->solved, n, 1,
                    f->capacitance, k);
        scale_columns(k, n, f->diagonal, f->solved);
    }
    for (int r = 0; r < k; r++)
        f->capacitance[(size_t)r * k + r] += 1;
    return dense_cholesky(k, f->capacitance);
}

dpda_error factor_compute(factor *f, bool *definite) {
    if (f->square) {
        form_assemble(&f->K, f->square, f->work);
        *definite = dense_cholesky(f->K.n, f->square);
        return DPDA_OK;
    }
    vector_copy(f->K.n, f->K.diagonal, f->diagonal);
    if (f->K.P && !keeps_P(f))
        matrix_add_diagonal(f->K.P, f->diagonal);
    for (int t = 0; t < first_kept_term(f); t++)
        matrix_add_column_squares(f->K.terms[t].A, f->K.terms[t].weights, f->diagonal);
    if (f->sparse)
        cholesky_clear(f->sparse);
    assemble_short(f);
    *definite = true;
    if (f->sparse)
        TRY(cholesky_factor(f->sparse, definite));
    for (int j = 0; !f->sparse && j < f->K.n; j++)
        *definite &= f->diagonal[j] > 0;
    *definite = *definite && factor_long_rows(f);
    return DPDA_OK;
}

void factor_solve(const factor *f, double *x) {
    int n = f->K.n, k = f->active_count;
    if (f->square) {
        dense_solve(n, f->square, x);
        return;
    }
    if (k > 0) {
        vector_zero(k, f->dual);
        cblas_dgemv(CblasRowMajor, CblasNoTrans, k, n, 1, f->solved, n, x, 1, 1, f->dual, 1);
        dense_solve(k, f->capacitance, f->dual);
    }
    solve_short(f, x);
    if (k > 0)
        cblas_dgemv(CblasRowMajor, CblasTrans, k, n, -1, f->solved, n, f->dual, 1, 1, x, 1);
}

void factor_free(factor *f) {
    cholesky_free(f->sparse);
    f->sparse = NULL;
}
