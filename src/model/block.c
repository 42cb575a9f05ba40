#include "model/block.h"

#include <lapacke.h>

#include "linalg/vector.h"

enum { EIGEN_WORK = 66 }; /* numbers a row that let dsyev use its blocked code */

/* The cone is self-dual, so its polar is {(t, u): |u| <= -t}. */
static void project_second_order(const block *rows, double *theta) {
    double t = -theta[0], norm = vector_norm(rows->size - 1, theta + 1);
    if (norm <= t)
        return;
    double radius = larger(0, (t + norm) / 2), keep = relative(radius, norm);
    theta[0] = -radius;
    for (int r = 1; r < rows->size; r++)
        theta[r] *= keep;
}

static dpda_error prepare_second_order(block *rows, pool *memory) {
    (void)memory;
    return rows->size > 0 ? DPDA_OK : REFUSE("a second-order cone needs at least one row");
}

/* Keeps the negative eigenvalues. */
static void project_semidefinite(const block *rows, double *theta) {
    int k = rows->order, negative = 0;
    double *vectors = rows->work, *kept = vectors + (size_t)k * k, *values = kept + (size_t)k * k;
    const double *in = theta;
    for (size_t c = 0; c < (size_t)k; c++)
        for (size_t r = c; r < (size_t)k; r++)
            vectors[c * k + r] = *in++ * (r == c ? 1 : M_SQRT1_2);
    if (!vector_is_finite(rows->size, theta) ||
        LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'V', 'L', k, vectors, k, values, values + k,
                           EIGEN_WORK * k)) {
        vector_fill(rows->size, NAN, theta);
        return;
    }
    for (; negative < k && values[negative] < 0; negative++)
        cblas_dscal(k, sqrt(-values[negative]), vectors + (size_t)negative * k, 1);
    vector_zero((size_t)k * k, kept);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, k, negative, -1, vectors, k, 1, kept, k);
    for (size_t c = 0; c < (size_t)k; c++)
        for (size_t r = c; r < (size_t)k; r++)
            *theta++ = kept[c * k + r] * (r == c ? 1 : M_SQRT2);
}

static dpda_error prepare_semidefinite(block *rows, pool *memory) {
    size_t k = (size_t)sqrt(2.0 * rows->size);
    if (k == 0 || k * (k + 1) / 2 != (size_t)rows->size)
        return REFUSE("a semidefinite cone needs k(k+1)/2 rows (1, 3, 6, 10, ...), not %d",
                      rows->size);
    rows->order = (int)k;
    rows->work = NEW(memory, double, k *(2 * k + 1 + EIGEN_WORK));
    return POOL_STATUS(memory);
}

/* Moreau: theta is the sum of its projections on the cone and on the polar. */
static void project_custom(const block *rows, double *theta) {
    vector_copy(rows->size, theta, rows->work);
    if (CALL_BACK(rows->fault, "cone", rows->custom_cone(rows->context, rows->size, rows->work)))
        vector_add(rows->size, -1, rows->work, theta);
}

static dpda_error prepare_custom(block *rows, pool *memory) {
    rows->work = NEW(memory, double, rows->size);
    return POOL_STATUS(memory);
}

static const cone CONES[] = {
    {"zero", -INFINITY, INFINITY, NULL, NULL},
    {"nonnegative", -INFINITY, 0, NULL, NULL},
    {"nonpositive", 0, INFINITY, NULL, NULL},
    {"second-order", 0, 0, project_second_order, prepare_second_order},
    {"semidefinite", 0, 0, project_semidefinite, prepare_semidefinite},
};
const cone CUSTOM_CONE = {"custom", 0, 0, project_custom, prepare_custom};
const cone ABSOLUTE_VALUES = {"generalized", 0, 0, NULL, NULL};

const cone *cone_find(const char *name) {
    return FIND(CONES, "cone", name);
}

dpda_error block_prepare(block *rows, pool *memory) {
    rows->size = rows->A->rows;
    rows->b = NEW(memory, double, rows->size);
    TRY(POOL_STATUS(memory));
    if (!rows->cone)
        return prepare_custom(rows, memory);
    rows->lower = rows->cone->lower;
    rows->upper = rows->cone->upper;
    return rows->cone->prepare ? rows->cone->prepare(rows, memory) : DPDA_OK;
}

VECTORISED static void clamp_all(int size, double lower, double upper, double *theta) {
    for (int r = 0; r < size; r++)
        theta[r] = clamp(theta[r], lower, upper);
}

void block_project(const block *rows, double *theta) {
    if (rows->cone->project)
        rows->cone->project(rows, theta);
    else
        clamp_all(rows->size, rows->lower, rows->upper, theta);
}

double block_dual_step(const block *rows, double sigma, double *theta) {
    double value = 0;
    if (rows->cone) {
        block_project(rows, theta);
        return value;
    }
    for (int r = 0; r < rows->size; r++)
        rows->work[r] = theta[r] / sigma;
    if (CALL_BACK(rows->fault, "prox",
                  rows->custom_prox(rows->context, rows->size, 1 / sigma, rows->work, &value)))
        vector_add(rows->size, -sigma, rows->work, theta);
    return value;
}

void block_residual(const block *rows, const double *x, double *y) {
    matrix_multiply(rows->A, x, y);
    vector_add(rows->size, -1, rows->b, y);
}

double block_violation(const block *rows, const double *violation, const double *scale) {
    if (!block_is_separable(rows))
        return relative(vector_norm(rows->size, violation), vector_norm(rows->size, scale));
    double most = 0;
    for (int r = 0; r < rows->size; r++)
        most = worse(most, relative(fabs(violation[r]), scale[r]));
    return most;
}
