#include "automatic/anderson.h"

#include "linalg/portable.h"
#include "linalg/vector.h"

enum { MANY_VARIABLES = 10000, SHALLOW_DEPTH = 4 };
static const double REGULARISATION = 1e-12, LEAST_TRUST = 1e-3;
static const double SLIGHT = 0.01; /* a change in the residual that counts as none */

dpda_error anderson_create(anderson *fast, int size, int measured, int variables, pool *memory) {
    int depth = variables > MANY_VARIABLES ? SHALLOW_DEPTH : ANDERSON_DEPTH;
    *fast = (anderson){.size = size, .measured = measured, .depth = depth, .trust = 1};
    fast->anchor = NEW(memory, double, size);
    fast->states = NEW(memory, double, (size_t)depth *size);
    fast->residuals = NEW(memory, double, (size_t)depth *measured);
    return POOL_STATUS(memory);
}

static double *state_in(const anderson *fast, int slot) {
    return fast->states + (size_t)slot * fast->size;
}

static double *residual_in(const anderson *fast, int slot) {
    return fast->residuals + (size_t)slot * fast->measured;
}

/* Slots fill from 0, so the first `count` are those in use. */
static int next_slot(const anderson *fast) {
    return fast->count == 0 ? 0 : (fast->newest + 1) % fast->depth;
}

void anderson_reset(anderson *fast, const double *state) {
    fast->count = 0;
    fast->jumped = false;
    vector_copy(fast->size, state, fast->anchor);
}

void anderson_measure(anderson *fast, const double *state, const double *weights,
                      double *products) {
    int slot = next_slot(fast);
    double *residual = residual_in(fast, slot);
    for (int j = 0; j < fast->measured; j++)
        residual[j] = weights[j] * (state[j] - fast->anchor[j]);
    for (int other = 0; other < fast->count || other == slot; other++)
        products[other] = vector_dot(fast->measured, residual, residual_in(fast, other));
}

/* A jump may leave the residual as long as it was only if it still points the same way. */
anderson_run anderson_judge(const anderson *fast, const double *products) {
    double now = sqrt(products[next_slot(fast)]);
    double before = sqrt(fast->gram[fast->newest * (ANDERSON_DEPTH + 1)]);
    bool shorter = now <= (1 - SLIGHT) * before;
    bool alike =
        now <= (1 + SLIGHT) * before && products[fast->newest] >= (1 - SLIGHT) * now * before;
    return (anderson_run){now, fast->jumped, fast->jumped && !shorter && !alike};
}

/* Minimises |r + sum_k c_k (r_k - r)|, where r is the newest residual, with a slight pull of c to
 * 0. Returns the share of |r|^2 that would be left. */
static double best_weights(const anderson *fast, double *c) {
    const double *newest = fast->gram + fast->newest * ANDERSON_DEPTH;
    double square = newest[fast->newest], normal[ANDERSON_DEPTH * ANDERSON_DEPTH], left = square;
    int m = fast->count;
    for (int k = 0; k < m; k++) {
        const double *row = fast->gram + k * ANDERSON_DEPTH;
        for (int l = 0; l < m; l++)
            normal[k * m + l] = (row[l] - newest[k]) - (newest[l] - square);
        normal[k * m + k] += REGULARISATION * (row[k] + square);
        c[k] = square - newest[k];
    }
    if (!portable_solve(m, normal, c) || !vector_is_finite(m, c))
        return 1;
    for (int k = 0; k < m; k++)
        left -= c[k] * (square - newest[k]);
    return left / square;
}

static void combine_runs(const anderson *fast, const double *c, double *state) {
    const double *end = state_in(fast, fast->newest);
    for (int k = 0; k < fast->count; k++) {
        const double *other = state_in(fast, k);
        for (int j = 0; j < fast->size; j++)
            state[j] += fast->trust * c[k] * (other[j] - end[j]);
    }
}

void anderson_advance(anderson *fast, const double *products, double *state) {
    double c[ANDERSON_DEPTH];
    int slot = fast->newest = next_slot(fast);
    fast->count += fast->count < fast->depth;
    for (int k = 0; k < fast->count; k++)
        fast->gram[slot * ANDERSON_DEPTH + k] = fast->gram[k * ANDERSON_DEPTH + slot] = products[k];
    vector_copy(fast->size, state, state_in(fast, slot));
    fast->jumped = fast->count > 1 && best_weights(fast, c) < 1 - SLIGHT;
    if (fast->jumped) {
        fast->trust = smaller(1, 2 * fast->trust);
        combine_runs(fast, c, state);
    }
    vector_copy(fast->size, state, fast->anchor);
}

void anderson_retreat(anderson *fast, double *state) {
    vector_copy(fast->size, fast->count ? state_in(fast, fast->newest) : fast->anchor, state);
    fast->trust = larger(LEAST_TRUST, fast->trust / 4);
}

void anderson_archive(anderson *fast, archive *store) {
    archive_int(store, &fast->count, fast->depth);
    archive_int(store, &fast->newest, fast->depth - 1);
    archive_flag(store, &fast->jumped);
    archive_doubles(store, &fast->trust, 1);
    archive_doubles(store, fast->gram, COUNT(fast->gram));
    archive_doubles(store, fast->anchor, fast->size);
    archive_doubles(store, fast->states, (size_t)fast->depth * fast->size);
    archive_doubles(store, fast->residuals, (size_t)fast->depth * fast->measured);
}
