#include "solver/scaling.h"

#include "linalg/vector.h"

enum { BALANCING_PASSES = 8 };

/* Centring fills a sparse column in, so it is done only where the mean carries this share of the
 * squares, which means that at least this share of the column is filled already. */
static const double SPARSE_CENTRING_SHARE = 0.1;

enum { ROWS, TARGET_SUM, SPARSE, LABELS, OPAQUE, TOTALS };

static void sum_columns(const agent *self, double *sums, double *squares, double *totals) {
    const loss *f = &self->loss;
    totals[OPAQUE] = f->custom != NULL;
    if (!f->rows || f->C->rows == 0)
        return;
    vector_fill(f->C->rows, 1, f->work);
    matrix_add_transposed(self->problem->data, f->work, sums);
    totals[ROWS] = f->C->rows;
    totals[TARGET_SUM] = vector_dot(f->C->rows, f->work, f->d);
    totals[SPARSE] = !f->C->dense;
    totals[LABELS] = f->rows->labels;
    if (!f->C->dense)
        matrix_add_column_squares(self->problem->data, NULL, squares);
}

static dpda_error recentre_loss(agent *self, pool *memory) {
    loss *f = &self->loss;
    if (!f->rows)
        return DPDA_OK;
    double *d = pool_copy(memory, f->d, f->C->rows, sizeof *d);
    f->C = matrix_design(memory, self->problem->data, self->centre);
    TRY(POOL_STATUS(memory));
    for (int r = 0; r < f->C->rows; r++)
        d[r] -= self->level;
    f->d = d;
    return DPDA_OK;
}

dpda_error scaling_centre(agent *self, pool *memory) {
    size_t n = self->variables;
    double *sums = NEW(memory, double, 2 * n + TOTALS);
    TRY(team_agree(self->all, POOL_STATUS(memory)));
    double *squares = sums + n, *totals = squares + n;
    sum_columns(self, sums, squares, totals);
    team_sum(self->all, sums, 2 * n + TOTALS);
    if (totals[OPAQUE] > 0 || totals[ROWS] == 0)
        return DPDA_OK;
    for (size_t j = 0; j < n; j++) {
        double mean = sums[j] / totals[ROWS];
        if (totals[SPARSE] == 0 || mean * sums[j] >= SPARSE_CENTRING_SHARE * squares[j])
            self->centre[j] = mean;
    }
    self->level = totals[LABELS] > 0 ? 0 : totals[TARGET_SUM] / totals[ROWS];
    return team_agree(self->all, recentre_loss(self, memory));
}

/* A constant column is rounding noise once centred, and noise must not be scaled up. */
static void drop_noise(agent *self) {
    for (int j = 0; self->n > self->variables && j < self->variables; j++) {
        double removed = self->centre[j] * self->centre[j] * self->curvature[self->variables];
        if (self->curvature[j] < 1e-24 * removed)
            self->curvature[j] = removed;
    }
}

static void measure_rows(agent *self, double *inverse) {
    for (int j = 0; j < self->n; j++)
        inverse[j] = 1 / self->metric[j];
    FOR_BLOCKS (rows, self)
        matrix_row_squares(rows->A, inverse, self->row_norms + rows->offset);
    for (int r = 0; r < self->rows; r++)
        self->row_norms[r] = sqrt(self->row_norms[r]);
}

/* Where the loss is flat, start from the geometric mean of the other curvatures. */
static bool fill_flat_columns(agent *self) {
    double logs = 0;
    int known = 0;
    for (int j = 0; j < self->n; j++)
        if (self->curvature[j] > 0)
            logs += log(self->curvature[j]), known++;
    double typical = known ? exp(logs / known) : 1;
    for (int j = 0; j < self->n; j++)
        self->metric[j] = self->curvature[j] > 0 ? self->curvature[j] : typical;
    self->curved = known > 0;
    return known < self->n;
}

/* Sinkhorn's balancing of the loss's curvature stacked on the constraints' normalised rows. */
static void balance(agent *self, double *squares, double *weights) {
    int n = self->n;
    measure_rows(self, squares);
    vector_zero(n + 1, squares);
    for (int r = 0; r < self->rows; r++) {
        bool counts = r < self->constraint_rows && self->row_norms[r] > 0;
        weights[r] = counts ? 1 / (self->row_norms[r] * self->row_norms[r]) : 0;
        squares[n] += counts;
    }
    FOR_BLOCKS (rows, self)
        matrix_add_column_squares(rows->A, weights + rows->offset, squares);
    team_sum(self->all, squares, n + 1);
    double touched = 0;
    for (int j = 0; j < n; j++)
        touched += squares[j] > 0;
    for (int j = 0; j < n; j++)
        if (squares[j] > 0) {
            double held = squares[j] * touched / squares[n]; /* M_j if all columns are alike */
            self->metric[j] = larger(self->curvature[j], sqrt(self->metric[j] * held));
        }
}

static void add_log(double length, double *logs) {
    if (length > 0 && isfinite(length))
        logs[0] += log(length), logs[1]++;
}

/* A linear loss has no curvature to give M its size. This makes the gradient as long as x typically
 * is, going by the bounds and b. */
static void size_flat_metric(agent *self, const double *gradient) {
    double logs[2] = {0}, slope = agent_dual_size(self, self->n, gradient);
    for (int j = 0; j < self->variables; j++) {
        add_log(fabs(self->whole.lower[j]) * sqrt(self->metric[j]), logs);
        add_log(fabs(self->whole.upper[j]) * sqrt(self->metric[j]), logs);
    }
    FOR_BLOCKS (rows, self)
        for (int r = 0; r < rows->size; r++)
            add_log(fabs(rows->b[r]) / self->row_norms[rows->offset + r], logs);
    team_sum(self->all, logs, COUNT(logs));
    if (slope > 0)
        cblas_dscal(self->n, slope / exp(relative(logs[0], logs[1])), self->metric, 1);
}

static dpda_error agree(agent *self, const double *start, pool *memory) {
    int n = self->n;
    double *x = NEW(memory, double, n), *work = NEW(memory, double, 2 * (size_t)n + 1);
    double *weights = NEW(memory, double, self->rows);
    TRY(team_agree(self->all, POOL_STATUS(memory)));
    if (start && self->loss.custom) /* which need not be defined at 0 */
        vector_copy(n, start, x);
    loss_curvatures(&self->loss, x, work);
    loss_evaluate(&self->loss, x, NULL, work + n);
    team_sum(self->all, work, 2 * (size_t)n);
    vector_copy(n, work + n, x);
    for (int j = 0; j < n; j++)
        self->curvature[j] = work[j] + (j < self->variables ? self->problem->ridge : 0);
    if (!vector_is_finite(2 * (size_t)n, work))
        return REFUSE("the loss is not finite at the start; if the data are huge, rescale them");
    drop_noise(self);
    if (fill_flat_columns(self) || !self->bounded_below)
        for (int pass = 0; pass < BALANCING_PASSES; pass++)
            balance(self, work, weights);
    measure_rows(self, work);
    if (!self->curved) {
        size_flat_metric(self, x);
        measure_rows(self, work);
    }
    self->gradient_scale = agent_dual_size(self, n, x);
    return team_agree(self->all, vector_is_finite(self->rows, self->row_norms)
                                     ? DPDA_OK
                                     : REFUSE("a constraint's row is too large; rescale it"));
}

dpda_error scaling_agree(agent *self, const double *start) {
    pool memory = {0};
    dpda_error error = agree(self, start, &memory);
    pool_free(&memory);
    return error;
}
