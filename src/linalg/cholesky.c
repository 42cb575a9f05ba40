#include "linalg/cholesky.h"

#include <cholmod.h>
#include <stdlib.h>

#include "linalg/vector.h"

struct cholesky {
    int n, order; /* of B, and of the whole */
    cholmod_common common;
    cholmod_triplet *pattern;
    int *places; /* of each addition, among the values of `upper` */
    size_t added;
    cholmod_sparse *upper;
    cholmod_factor *factor;
    cholmod_dense *right, *solution, *work[2];
};

cholesky *cholesky_create(int n, int border, size_t capacity) {
    cholesky *c = calloc(1, sizeof *c);
    if (!c)
        return NULL;
    c->n = n, c->order = n + border;
    cholmod_start(&c->common);
    c->common.print = 0;
    c->common.nmethods = 1;
    c->common.method[0].ordering = CHOLMOD_AMD;
    c->common.supernodal = CHOLMOD_SIMPLICIAL; /* the other has no LDL', and starts threads */
    c->pattern =
        cholmod_allocate_triplet(c->order, c->order, capacity, 1, CHOLMOD_REAL, &c->common);
    c->places = calloc(capacity, sizeof *c->places);
    if (c->pattern && c->places)
        return c;
    cholesky_free(c);
    return NULL;
}

void cholesky_add(cholesky *c, int row, int column, double value) {
    if (c->upper) {
        ((double *)c->upper->x)[c->places[c->added++]] += value;
        return;
    }
    size_t k = c->pattern->nnz++;
    ((int *)c->pattern->i)[k] = column;
    ((int *)c->pattern->j)[k] = row;
    ((double *)c->pattern->x)[k] = 1;
}

static int place_of(const cholmod_sparse *matrix, int row, int column) {
    const int *starts = matrix->p, *rows = matrix->i;
    int low = starts[column], high = starts[column + 1] - 1;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (rows[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

dpda_error cholesky_analyse(cholesky *c, double *entries, double *flops) {
    c->upper = cholmod_triplet_to_sparse(c->pattern, 0, &c->common);
    if (!c->upper)
        return OUT_OF_MEMORY();
    for (size_t k = 0; k < c->pattern->nnz; k++)
        c->places[k] = place_of(c->upper, ((int *)c->pattern->i)[k], ((int *)c->pattern->j)[k]);
    cholmod_free_triplet(&c->pattern, &c->common);
    c->factor = cholmod_analyze(c->upper, &c->common);
    if (!c->factor && c->common.status != CHOLMOD_TOO_LARGE)
        return OUT_OF_MEMORY();
    *entries = c->factor ? c->common.lnz : INFINITY;
    *flops = c->factor ? c->common.fl : INFINITY;
    return DPDA_OK;
}

void cholesky_clear(cholesky *c) {
    vector_zero(((int *)c->upper->p)[c->order], c->upper->x);
    c->added = 0;
}

static bool solve_right(cholesky *c) {
    return cholmod_solve2(CHOLMOD_A, c->factor, c->right, NULL, &c->solution, NULL, &c->work[0],
                          &c->work[1], &c->common);
}

/* By Sylvester's law, B + U'U is positive definite if n pivots are positive. Each leads its column.
 */
static bool has_right_signs(const cholesky *c) {
    const int *starts = c->factor->p;
    const double *values = c->factor->x;
    int positive = 0;
    for (int k = 0; k < c->order; k++)
        positive += values[starts[k]] > 0;
    return positive == c->n;
}

dpda_error cholesky_factor(cholesky *c, bool *definite) {
    if (!cholmod_factorize(c->upper, c->factor, &c->common) || c->common.status < CHOLMOD_OK)
        return OUT_OF_MEMORY();
    *definite = c->common.status != CHOLMOD_NOT_POSDEF && has_right_signs(c);
    if (*definite && !c->right) { /* a first solve allocates the work space of all later ones */
        c->right = cholmod_zeros(c->order, 1, CHOLMOD_REAL, &c->common);
        if (!c->right || !solve_right(c))
            return OUT_OF_MEMORY();
    }
    return DPDA_OK;
}

void cholesky_solve(cholesky *c, double *x) {
    vector_copy(c->n, x, c->right->x);
    if (solve_right(c))
        vector_copy(c->n, c->solution->x, x);
}

void cholesky_free(cholesky *c) {
    if (!c)
        return;
    cholmod_free_triplet(&c->pattern, &c->common);
    cholmod_free_sparse(&c->upper, &c->common);
    cholmod_free_factor(&c->factor, &c->common);
    cholmod_free_dense(&c->right, &c->common);
    cholmod_free_dense(&c->solution, &c->common);
    cholmod_free_dense(&c->work[0], &c->common);
    cholmod_free_dense(&c->work[1], &c->common);
    cholmod_finish(&c->common);
    free(c->places);
    free(c);
}
