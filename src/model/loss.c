#include "model/loss.h"

#include "linalg/convexity.h"
#include "linalg/factor.h"
#include "linalg/vector.h"

/* The gradient calls spent on a callback's curvatures: one a variable up to the first number, and
 * beyond it the second. */
enum { PROBED_ONE_BY_ONE = 1000, PROBED_STRIDES = 16 };
static const double PROBE_SHARE =
    1e-4; /* of x: a scale needs few digits, and this is far above noise */

static double huber_value(double product, double d, double delta) {
    double size = fabs(product - d);
    return size <= delta ? size * size / 2 : delta * (size - delta / 2);
}

static double huber_slope(double product, double d, double delta) {
    return clamp(product - d, -delta, delta);
}

static double huber_curvature(double slope, double delta) {
    return fabs(slope) < delta;
}

static double logistic_value(double product, double d, double delta) {
    (void)delta;
    return larger(0, -d * product) + log1p(exp(-fabs(product)));
}

static double logistic_slope(double product, double d, double delta) {
    (void)delta;
    return -d / (1 + exp(d * product));
}

static double logistic_curvature(double slope, double delta) {
    (void)delta;
    return fabs(slope) * (1 - fabs(slope));
}

static const row_loss LOSSES[] = {
    {"least-squares", huber_value, huber_slope, NULL, 1, false}, /* with delta infinite */
    {"huber", huber_value, huber_slope, huber_curvature, 1, false},
    {"logistic", logistic_value, logistic_slope, logistic_curvature, 0.25, true},
    {.name = "quadratic"},
};

static dpda_error to_signs(int rows, double *labels) {
    bool zeros = false, negatives = false;
    for (int r = 0; r < rows; r++) {
        zeros |= labels[r] == 0;
        negatives |= labels[r] == -1;
        if (labels[r] != 0 && fabs(labels[r]) != 1)
            return REFUSE("logistic labels must be -1/1 or 0/1, not %g", labels[r]);
        labels[r] = labels[r] > 0 ? 1 : -1;
    }
    return zeros && negatives ? REFUSE("logistic labels must be -1/1 or 0/1, not all three")
                              : DPDA_OK;
}

static dpda_error check_quadratic(const dpda_matrix *P, int n, convexity *found) {
    if (P->columns != n)
        return REFUSE("a quadratic loss has no rows for an intercept to act on");
    if (P->rows != n)
        return REFUSE("P is %d x %d, not square", P->rows, P->columns);
    if (!matrix_is_symmetric(P))
        return REFUSE("P is not symmetric; give both triangles");
    TRY(matrix_convexity(P, found));
    return *found != NOT_CONVEX ? DPDA_OK
                                : REFUSE("P has a negative eigenvalue, so the loss is not convex");
}

dpda_error loss_init(loss *f, const char *type, const dpda_matrix *matrix, const double *vector,
                     double parameter, pool *memory) {
    const row_loss *kind = FIND(LOSSES, "loss", type);
    if (!kind)
        return DPDA_ERROR_INPUT;
    double *copy = pool_copy(memory, vector, matrix->rows, sizeof *copy);
    TRY(POOL_STATUS(memory));
    if (!vector_is_finite(matrix->rows, copy) || !isfinite(parameter))
        return REFUSE("the loss has a number that is not finite");
    if (!kind->value) {
        convexity found = NOT_CONVEX;
        TRY(check_quadratic(matrix, f->n, &found));
        *f = (loss){.n = f->n,
                    .P = matrix,
                    .q = copy,
                    .r = parameter,
                    .unverified = found == PERHAPS_CONVEX};
        return loss_reserve_work(f, memory);
    }
    if (!vector && matrix->rows > 0)
        return REFUSE("the loss has no vector d");
    bool huber = kind->curvature == huber_curvature;
    if (huber && parameter <= 0)
        return REFUSE("the huber loss needs a positive delta");
    if (kind->labels)
        TRY(to_signs(matrix->rows, copy));
    const dpda_matrix *C =
        matrix->columns < f->n ? matrix_design(memory, matrix, NULL, false) : matrix;
    TRY(POOL_STATUS(memory));
    *f = (loss){.n = f->n, .rows = kind, .C = C, .d = copy, .delta = huber ? parameter : INFINITY};
    return loss_reserve_work(f, memory);
}

dpda_error loss_reserve_work(loss *f, pool *memory) {
    f->work = NEW(memory, double, loss_image_size(f) + 2 * (size_t)f->n);
    return POOL_STATUS(memory);
}

dpda_error loss_prefer_gram(loss *f, pool *memory) {
    size_t n = f->n;
    if (!f->rows || f->rows->curvature || n > DENSE_LIMIT || (size_t)f->C->entries < n * n)
        return DPDA_OK;
    double *gram = NEW(memory, double, n *n), *q = NEW(memory, double, n);
    double *work = NEW(memory, double, matrix_gram_work(f->C));
    dpda_matrix *P = NEW(memory, dpda_matrix, 1);
    TRY(POOL_STATUS(memory));
    matrix_add_gram(f->C, NULL, gram, f->n, work);
    matrix_add_transposed(f->C, f->d, q);
    for (size_t j = 0; j < n; j++) {
        q[j] = -q[j];
        for (size_t l = 0; l < j; l++)
            gram[l * n + j] = gram[j * n + l];
    }
    *P = matrix_dense_view(f->n, f->n, gram);
    *f = (loss){.n = f->n, .P = P, .q = q, .r = vector_dot(f->C->rows, f->d, f->d) / 2};
    return loss_reserve_work(f, memory);
}

typedef struct {
    const loss *f;
    double *value;
} row_pass;

static void products_to_slopes(void *context, int first, int count, double *products) {
    const row_pass *pass = context;
    const loss *f = pass->f;
    const double *d = f->d + first;
    for (int r = 0; pass->value && r < count; r++)
        *pass->value += f->rows->value(products[r], d[r], f->delta);
    if (!f->rows->curvature)
        for (int r = 0; r < count; r++)
            products[r] -= d[r];
    else
        for (int r = 0; r < count; r++)
            products[r] = f->rows->slope(products[r], d[r], f->delta);
}

void loss_evaluate(const loss *f, const double *x, double *value, double *gradient) {
    double total = 0;
    vector_zero(f->n, gradient);
    if (f->rows) {
        row_pass pass = {f, value ? &total : NULL};
        matrix_sweep(f->C, x, products_to_slopes, &pass, f->work, gradient);
    } else if (f->P) {
        matrix_multiply(f->P, x, gradient);
        total = vector_dot(f->n, x, gradient) / 2 + vector_dot(f->n, f->q, x) + f->r;
        vector_add(f->n, 1, f->q, gradient);
    } else if (f->custom &&
               !CALL_BACK(f->fault, "loss", f->custom(f->context, f->n, x, &total, gradient))) {
        vector_zero(f->n, gradient);
    }
    if (value)
        *value = total;
}

int loss_image_size(const loss *f) {
    return f->C ? f->C->rows : f->P ? f->n : 0;
}

void loss_image(const loss *f, const double *x, double *image) {
    if (f->C || f->P)
        matrix_multiply(f->C ? f->C : f->P, x, image);
}

/* Towards the side with more room. */
static double probe_step(const penalty *box, int j, double x) {
    double step = PROBE_SHARE * (x != 0 ? fabs(x) + PROBE_SHARE : 1);
    if (j >= box->n)
        return step;
    double up = box->upper[j] - x, down = x - box->lower[j];
    return up >= down ? smaller(step, up / 2) : -smaller(step, down / 2);
}

/* Secants of the gradient: one a variable, or one for each stride of them when there are many. */
static void probe_curvatures(const loss *f, const penalty *box, const double *x, double *diagonal) {
    double *moved = f->work, *gradient = f->work + f->n;
    int stride = f->n <= PROBED_ONE_BY_ONE ? f->n : PROBED_STRIDES;
    loss_evaluate(f, x, NULL, diagonal);
    for (int first = 0; first < stride; first++) {
        vector_copy(f->n, x, moved);
        for (int j = first; j < f->n; j += stride)
            moved[j] += probe_step(box, j, x[j]);
        loss_evaluate(f, moved, NULL, gradient);
        for (int j = first; j < f->n; j += stride) {
            double secant = (gradient[j] - diagonal[j]) / (moved[j] - x[j]);
            diagonal[j] = isfinite(secant) ? fabs(secant) : 0;
        }
    }
}

void loss_curvatures(const loss *f, const penalty *box, const double *x, double *diagonal) {
    vector_zero(f->n, diagonal);
    if (f->rows) {
        vector_fill(f->C->rows, f->rows->max_curvature, f->work);
        matrix_add_column_squares(f->C, f->work, diagonal);
    } else if (f->P) {
        matrix_add_diagonal(f->P, diagonal);
    } else if (f->custom) {
        probe_curvatures(f, box, x, diagonal);
    }
}
