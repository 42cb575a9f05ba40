#include "model/block.h"

#include "linalg/vector.h"
#include "model/semidefinite.h"
#include "model/triple.h"

static const double TRIPLE_FLOPS = 1500; /* some ten trials of a ray, each with its exponentials */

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

static void derive_second_order(const block *rows, const block_tangent *at, double *v) {
    const double *u = at->argument + 1;
    double t = -at->argument[0], norm = vector_norm(rows->size - 1, u);
    if (norm <= t)
        return;
    if (norm <= -t) {
        vector_zero(rows->size, v);
        return;
    }
    double along = vector_dot(rows->size - 1, u, v + 1) / norm, first = v[0];
    v[0] = (first - along) / 2;
    for (int r = 1; r < rows->size; r++)
        v[r] = ((1 + t / norm) * v[r] - (first + t / norm * along) * u[r - 1] / norm) / 2;
}

static dpda_error prepare_second_order(block *rows, pool *memory) {
    (void)memory;
    return rows->size > 0 ? DPDA_OK : REFUSE("a second-order cone needs at least one row");
}

static void project_semidefinite(const block *rows, double *theta) {
    semidefinite_project(rows->order, theta, rows->work);
}

static void derive_semidefinite(const block *rows, const block_tangent *at, double *v) {
    semidefinite_derivative(rows->order, at->spectrum, v, rows->work);
}

static dpda_error prepare_semidefinite(block *rows, pool *memory) {
    rows->order = semidefinite_order(rows->size);
    if (rows->order == 0)
        return REFUSE("a semidefinite cone needs k(k+1)/2 rows (1, 3, 6, 10, ...), not %d",
                      rows->size);
    rows->work = NEW(memory, double, semidefinite_work(rows->order));
    return POOL_STATUS(memory);
}

static void project_triples(const block *rows, double *theta) {
    FOR_PIECES (first, rows) {
        double *derivative = rows->work + (size_t)TRIPLE * first;
        if (rows->exponents)
            power_project(rows->exponents[first / TRIPLE], theta + first, derivative);
        else
            exponential_project(theta + first, derivative);
    }
}

static void derive_triples(const block *rows, const block_tangent *at, double *v) {
    FOR_PIECES (first, rows) {
        double r = v[first], s = v[first + 1], t = v[first + 2];
        for (int k = first; k < first + TRIPLE; k++) {
            const double *row = at->spectrum + (size_t)TRIPLE * k;
            v[k] = row[0] * r + row[1] * s + row[2] * t;
        }
    }
}

static dpda_error prepare_triples(block *rows, pool *memory) {
    if (rows->size % TRIPLE)
        return REFUSE("the rows of the %s cone come in threes, but there are %d", rows->cone->name,
                      rows->size);
    rows->work = NEW(memory, double, block_spectrum_size(rows));
    return POOL_STATUS(memory);
}

static dpda_error prepare_power(block *rows, pool *memory) {
    int count = rows->size / TRIPLE;
    if (!rows->exponents && count > 0)
        return REFUSE("a power cone needs exponents; give them to dpda_add_power_constraint");
    for (int k = 0; k < count; k++)
        if (!(rows->exponents[k] > 0 && rows->exponents[k] < 1))
            return REFUSE("a power cone's exponent must be above 0 and below 1, not %g",
                          rows->exponents[k]);
    rows->exponents = pool_copy(memory, rows->exponents, count, sizeof *rows->exponents);
    return prepare_triples(rows, memory);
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
    {.name = "zero", .lower = -INFINITY, .upper = INFINITY},
    {.name = "nonnegative", .lower = -INFINITY},
    {.name = "nonpositive", .upper = INFINITY},
    {"second-order", 0, 0, project_second_order, derive_second_order, prepare_second_order, 0},
    {"semidefinite", 0, 0, project_semidefinite, derive_semidefinite, prepare_semidefinite, 0},
    {"exponential", 0, 0, project_triples, derive_triples, prepare_triples, TRIPLE},
    {"power", 0, 0, project_triples, derive_triples, prepare_power, TRIPLE},
};
const cone CUSTOM_CONE = {.name = "custom", .project = project_custom, .prepare = prepare_custom};
const cone ABSOLUTE_VALUES = {.name = "generalized"};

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

/* Half the eigenvalues are taken to be negative, and a flop in a matrix product to cost a fifth. */
double block_flops(const block *rows) {
    return 4.0 * (double)rows->A->entries + 10.0 * rows->size + pow(rows->order, 3);
}

double block_step_flops(const block *rows) {
    if (rows->cone && rows->cone->piece)
        return TRIPLE_FLOPS * rows->size / TRIPLE;
    return rows->order > 0 ? 2e4 + 20 * pow(rows->order, 3) : 0;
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

void block_keep_step(const block *rows, const double *theta, const block_tangent *at) {
    if (theta != at->theta)
        vector_copy(rows->size, theta, at->theta);
    if (block_spectrum_size(rows) > 0)
        vector_copy(block_spectrum_size(rows), rows->work, at->spectrum);
}

void block_dual_step_at(const block *rows, const block_tangent *at) {
    vector_copy(rows->size, at->argument, at->theta);
    block_dual_step(rows, at->sigma, at->theta);
    block_keep_step(rows, at->theta, at);
}

static void derive_by_secant(const block *rows, const block_tangent *at, double *v) {
    double size = vector_norm(rows->size, at->argument), length = vector_norm(rows->size, v);
    if (length == 0)
        return;
    double t = SECANT_SHARE * (size > 0 ? size / length : 1);
    for (int r = 0; r < rows->size; r++)
        v[r] = at->argument[r] + t * v[r];
    block_dual_step(rows, at->sigma, v);
    for (int r = 0; r < rows->size; r++)
        v[r] = (v[r] - at->theta[r]) / t;
}

double block_derivative(const block *rows, const block_tangent *at, double *v) {
    if (block_is_separable(rows)) {
        for (int r = 0; r < rows->size; r++)
            v[r] *= at->argument[r] == at->theta[r];
        return 0;
    }
    bool exact = rows->cone && rows->cone->derive;
    (exact ? rows->cone->derive : derive_by_secant)(rows, at, v);
    return exact ? ROUNDING : ROUNDING / SECANT_SHARE;
}

void block_residual(const block *rows, const double *x, double *y) {
    matrix_multiply(rows->A, x, y);
    vector_add(rows->size, -1, rows->b, y);
}

/* The violation is normal to a plane that parts Ax - b from the cone, and is measured as that
 * plane's row would be. */
static double cone_violation(const block *rows, const double *violation, const double *scale) {
    int size = block_piece(rows);
    double length = vector_norm(size, violation), terms = 0;
    double excess =
        length - (block_mixes_rounding(rows) ? DBL_EPSILON * vector_norm(size, scale) : 0);
    for (int r = 0; r < size; r++)
        terms += fabs(violation[r]) * scale[r];
    return excess <= 0 ? 0 : excess * length / terms;
}

void block_step_sizes(const block *rows, double stiffness, double *squares) {
    int piece = block_piece(rows);
    FOR_PIECES (first, rows) {
        double mean = 0;
        for (int r = first; r < first + piece; r++)
            mean += squares[r] / piece;
        vector_fill(piece, stiffness / (mean > 0 ? mean : 1), squares + first);
    }
}

double block_violation(const block *rows, const double *violation, const double *scale) {
    double most = 0;
    bool separable = block_is_separable(rows);
    FOR_PIECES (r, rows)
        most = worse(most, separable ? relative(fabs(violation[r]), scale[r])
                                     : cone_violation(rows, violation + r, scale + r));
    return most;
}
