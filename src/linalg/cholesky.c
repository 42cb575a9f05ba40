#include "linalg/cholesky.h"

#include <cholmod.h>
#include <stdlib.h>

#include "linalg/vector.h"

struct cholesky {
    int n;
    cholmod_common common;
    cholmod_triplet *pattern;
    cholmod_sparse *lower;
    cholmod_factor *factor;
    cholmod_dense *right, *solution, *work[2];
};

cholesky *cholesky_create(int n, size_t capacity) {
    cholesky *c = calloc(1, sizeof *c);
    if (!c)
        return NULL;
    c->n = n;
    cholmod_start(&c->common);
    c->common.print = 0;
    c->common.final_ll = true; /* LDL' would go through an indefinite matrix without a word */
    c->common.nmethods = 1;
    c->common.method[0].ordering = CHOLMOD_AMD;
    c->common.supernodal = CHOLMOD_SIMPLICIAL; /* the supernodal code starts OpenMP threads */
    c->pattern = cholmod_allocate_triplet(n, n, capacity, -1, CHOLMOD_REAL, &c->common);
    if (c->pattern)
        return c;
    cholesky_free(c);
    return NULL;
}

void cholesky_add(cholesky *c, int row, int column, double value) {
    if (!c->lower) {
        size_t k = c->pattern->nnz++;
        ((int *)c->pattern->i)[k] = row;
        ((int *)c->pattern->j)[k] = column;
        ((double *)c->pattern->x)[k] = 1;
        return;
    }
    const int *starts = c->lower->p, *rows = c->lower->i;
    int low = starts[column], high = starts[column + 1] - 1;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (rows[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    ((double *)c->lower->x)[low] += value;
}

dpda_error cholesky_analyse(cholesky *c, double *entries, double *flops) {
    c->lower = cholmod_triplet_to_sparse(c->pattern, 0, &c->common);
    cholmod_free_triplet(&c->pattern, &c->common);
    if (!c->lower)
        return OUT_OF_MEMORY();
    c->factor = cholmod_analyze(c->lower, &c->common);
    if (!c->factor && c->common.status != CHOLMOD_TOO_LARGE)
        return OUT_OF_MEMORY();
    *entries = c->factor ? c->common.lnz : INFINITY;
    *flops = c->factor ? c->common.fl : INFINITY;
    return DPDA_OK;
}

void cholesky_clear(cholesky *c) {
    vector_zero(((int *)c->lower->p)[c->n], c->lower->x);
}

static bool solve_right(cholesky *c) {
    return cholmod_solve2(CHOLMOD_A, c->factor, c->right, NULL, &c->solution, NULL, &c->work[0],
                          &c->work[1], &c->common);
}

dpda_error cholesky_factor(cholesky *c, bool *definite) {
    if (!cholmod_factorize(c->lower, c->factor, &c->common) || c->common.status < CHOLMOD_OK)
        return OUT_OF_MEMORY();
    *definite = c->common.status != CHOLMOD_NOT_POSDEF;
    if (*definite && !c->right) { /* a first solve allocates the work space of all later ones */
        c->right = cholmod_zeros(c->n, 1, CHOLMOD_REAL, &c->common);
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
    cholmod_free_sparse(&c->lower, &c->common);
    cholmod_free_factor(&c->factor, &c->common);
    cholmod_free_dense(&c->right, &c->common);
    cholmod_free_dense(&c->solution, &c->common);
    cholmod_free_dense(&c->work[0], &c->common);
    cholmod_free_dense(&c->work[1], &c->common);
    cholmod_finish(&c->common);
    free(c);
}
