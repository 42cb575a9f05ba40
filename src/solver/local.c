#include "solver/local.h"

#include <float.h>

#include "linalg/vector.h"

enum { MAX_STEPS = 200, MAX_TRIALS = 40 };

/* How much stiffer than the rest a row is made. A row that the factor models exactly can be almost
 * rigid; any other costs conjugate gradients the square root of this. */
static const double RIGID = 1e3, FIRM = 30;
static const double FLAT_SLOPE = 0.02; /* of the first slope: ends a line search */

static int loss_weight_count(const agent *self) {
    return self->loss.C && self->loss.rows->curvature ? self->loss.C->rows : 0;
}

static dpda_error plan_hessian(local_solver *local, pool *memory) {
    const agent *self = local->self;
    form_term *terms = NEW(memory, form_term, self->block_count + 1);
    TRY(POOL_STATUS(memory));
    form K = {self->n, local->diagonal, self->loss.P, terms, 0};
    if (self->loss.C)
        terms[K.term_count++] =
            (form_term){self->loss.C, loss_weight_count(self) ? local->loss_weights : NULL};
    FOR_BLOCKS (rows, self)
        terms[K.term_count++] = (form_term){rows->A, local->row_weights + rows->offset};
    return factor_plan(&local->hessian, &K, memory);
}

dpda_error local_create(local_solver *local, const agent *self, pool *memory) {
    *local = (local_solver){.self = self};
    double **by_variable[] = {&local->pull,   &local->diagonal,  &local->gradient,
                              &local->before, &local->direction, &local->preconditioned};
    double **by_row[] = {&local->sigma,    &local->theta,          &local->row_weights,
                         &local->argument, &local->direction_rows, &local->trial};
    for (size_t k = 0; k < COUNT(by_variable); k++)
        *by_variable[k] = NEW(memory, double, self->n);
    for (size_t k = 0; k < COUNT(by_row); k++)
        *by_row[k] = NEW(memory, double, self->rows);
    local->loss_weights = NEW(memory, double, loss_weight_count(self));
    local->image = NEW(memory, double, loss_image_size(&self->loss));
    local->direction_image = NEW(memory, double, loss_image_size(&self->loss));
    return denoiser_fits(self) ? denoiser_create(&local->exact, self, memory)
                               : plan_hessian(local, memory);
}

static double row_stiffness(const local_solver *local, const block *rows) {
    const agent *self = local->self;
    if (denoiser_fits(self)) /* which meets its rows exactly */
        return INFINITY;
    int term = (int)(rows - self->blocks) + (self->loss.C != NULL);
    bool exact = block_is_separable(rows) && factor_keeps_term(&local->hessian, term);
    double stiffness = exact ? RIGID * local->stiffening : FIRM * sqrt(local->stiffening);
    return stiffness * (local->penalty + self->curved) / self->all->size;
}

/* A curved cone's projection needs one sigma for all its rows. */
static void set_sigma(local_solver *local, const block *rows) {
    const double *norms = local->self->row_norms + rows->offset;
    double stiffness = row_stiffness(local, rows);
    double common = relative(vector_dot(rows->size, norms, norms), rows->size);
    for (int r = 0; r < rows->size; r++) {
        double square = block_is_separable(rows) ? norms[r] * norms[r] : common;
        local->sigma[rows->offset + r] = stiffness / (square > 0 ? square : 1);
    }
}

void local_set_penalty(local_solver *local, double penalty, double stiffening) {
    const agent *self = local->self;
    local->penalty = penalty;
    local->stiffening = stiffening;
    for (int j = 0; j < self->n; j++) {
        local->pull[j] = penalty * self->metric[j] / self->all->size;
        local->diagonal[j] = local->pull[j] + (j < self->variables ? self->ridge : 0) +
                             (self->loss.custom ? self->curvature[j] / self->all->size : 0);
    }
    FOR_BLOCKS (rows, self)
        set_sigma(local, rows);
    local->weighed = local->factored = false;
}

static void dual_steps(const local_solver *local, double *theta) {
    FOR_BLOCKS (rows, local->self)
        if (rows->size > 0)
            block_dual_step(rows, local->sigma[rows->offset], theta + rows->offset);
}

static void multiply_blocks(const agent *self, const double *x, double *y) {
    FOR_BLOCKS (rows, self)
        matrix_multiply(rows->A, x, y + rows->offset);
}

static void start_at(local_solver *local, const local_task *task, const double *x) {
    loss_image(&local->self->loss, x, local->image);
    FOR_BLOCKS (rows, local->self)
        block_residual(rows, x, local->argument + rows->offset);
    for (int r = 0; r < local->self->rows; r++)
        local->argument[r] = task->y[r] + local->sigma[r] * local->argument[r];
}

static void compute_gradient(local_solver *local, const local_task *task, const double *x) {
    const agent *self = local->self;
    loss_gradient_from_image(&self->loss, x, local->image, local->gradient);
    if (self->ridge > 0)
        vector_add(self->variables, self->ridge, x, local->gradient);
    for (int j = 0; j < self->n; j++)
        local->gradient[j] += local->pull[j] * (x[j] - task->centre[j]);
    vector_copy(self->rows, local->argument, local->theta);
    dual_steps(local, local->theta);
    FOR_BLOCKS (rows, self)
        matrix_add_transposed(rows->A, local->theta + rows->offset, local->gradient);
}

static bool replace(double *stored, double value) {
    bool differs = *stored != value;
    *stored = value;
    return differs;
}

/* The Hessian's row weights here; returns whether they differ from those factorised. A row counts
 * where the dual step passes it through, and a curved cone by the share that passes. */
static bool reweigh(local_solver *local) {
    const loss *f = &local->self->loss;
    bool changed = false;
    for (int r = 0; r < loss_weight_count(local->self); r++)
        changed |= replace(&local->loss_weights[r],
                           f->rows->curvature(local->image[r], f->d[r], f->delta));
    FOR_BLOCKS (rows, local->self) {
        const double *in = local->argument + rows->offset, *out = local->theta + rows->offset;
        bool separable = block_is_separable(rows);
        double share =
            separable
                ? 0
                : smaller(1, relative(vector_norm(rows->size, out), vector_norm(rows->size, in)));
        for (int r = 0; r < rows->size; r++)
            changed |=
                replace(&local->row_weights[rows->offset + r],
                        local->sigma[rows->offset + r] * (separable ? in[r] == out[r] : share));
    }
    return changed;
}

/* Rounding can spoil a factor whose diagonal is tiny; a larger one still preconditions. */
static dpda_error factorise(local_solver *local) {
    const agent *self = local->self;
    double *own_diagonal = local->preconditioned;
    dpda_error error = factor_compute(&local->hessian, &local->factored);
    vector_copy(self->n, local->diagonal, own_diagonal);
    for (double shift = 1e-10; !error && !local->factored && shift < 1e10; shift *= 100) {
        vector_add(self->n, shift * (1 + local->penalty), self->metric, local->diagonal);
        error = factor_compute(&local->hessian, &local->factored);
    }
    vector_copy(self->n, own_diagonal, local->diagonal);
    return error;
}

/* Refactorises once the steps lost to an old factor have cost as much as a new one. */
static bool needs_new_factor(local_solver *local) {
    const agent *self = local->self;
    const dpda_matrix *data = self->loss.C ? self->loss.C : self->loss.P;
    double step_flops = local->hessian.solve_flops + 40.0 * (self->n + self->rows) +
                        (data ? 4.0 * (double)data->entries : 0);
    FOR_BLOCKS (rows, self)
        step_flops += 4.0 * (double)rows->A->entries;
    double wait = local->hessian.exact ? 0.5 * local->hessian.factor_flops / step_flops : 50;
    if (local->weighed && local->staleness < wait)
        return false;
    bool changed = reweigh(local) || !local->weighed;
    local->weighed = true;
    local->staleness = 0;
    return changed;
}

/* Polak and Ribiere's direction; returns gradient' K^-1 gradient for the next call. */
static double choose_direction(local_solver *local, double last_product) {
    int n = local->self->n;
    vector_copy(n, local->gradient, local->preconditioned);
    factor_solve(&local->hessian, local->preconditioned);
    double product = vector_dot(n, local->gradient, local->preconditioned), beta = 0;
    if (last_product > 0)
        beta = (product - vector_dot(n, local->before, local->preconditioned)) / last_product;
    if (beta > 0 && beta * vector_dot(n, local->gradient, local->direction) < product / 2)
        for (int j = 0; j < n; j++)
            local->direction[j] = beta * local->direction[j] - local->preconditioned[j];
    else
        for (int j = 0; j < n; j++)
            local->direction[j] = -local->preconditioned[j];
    vector_copy(n, local->gradient, local->before);
    return product;
}

/* The objective along x + t direction. The pull and the ridge give it the slope a + b t. */
typedef struct {
    loss_line loss;
    double a, b;
} line;

static line lay_line(local_solver *local, const local_task *task, const double *x) {
    const agent *self = local->self;
    const double *d = local->direction;
    line found = {{x, local->image, d, local->direction_image}, 0, 0};
    loss_image(&self->loss, d, local->direction_image);
    multiply_blocks(self, d, local->direction_rows);
    for (int j = 0; j < self->n; j++) {
        found.a += local->pull[j] * (x[j] - task->centre[j]) * d[j];
        found.b += local->pull[j] * d[j] * d[j];
    }
    if (self->ridge > 0) {
        found.a += self->ridge * vector_dot(self->variables, x, d);
        found.b += self->ridge * vector_dot(self->variables, d, d);
    }
    return found;
}

static double slope_at(const local_solver *local, const line *along, double t) {
    const agent *self = local->self;
    for (int r = 0; r < self->rows; r++)
        local->trial[r] = local->argument[r] + t * local->sigma[r] * local->direction_rows[r];
    dual_steps(local, local->trial);
    return loss_slope(&self->loss, &along->loss, t) + along->a + along->b * t +
           vector_dot(self->rows, local->trial, local->direction_rows);
}

/* The root of the slope, which rises by at least b: secants, kept within a bracket. A slope that is
 * not finite, outside a callback's domain, counts as too far. */
static double search_line(const local_solver *local, const line *along, double first_slope) {
    double low = 0, high = larger(1, -first_slope / along->b), t = 1;
    double last = 0, last_slope = first_slope, width = INFINITY;
    for (int trial = 1; trial <= MAX_TRIALS && high - low > 1e-9 * high; trial++) {
        double slope = slope_at(local, along, t);
        if (fabs(slope) <= -FLAT_SLOPE * first_slope)
            return t;
        *(slope < 0 ? &low : &high) = t;
        double next = t - slope * (t - last) / (slope - last_slope);
        bool slow = trial % 3 == 0 && high - low > width / 2;
        width = trial % 3 == 0 ? high - low : width;
        last = t, last_slope = slope;
        t = next > low && next < high && !slow ? next : low > 0 ? sqrt(low * high) : high / 4;
    }
    return low;
}

static void move(local_solver *local, double t, double *x) {
    const agent *self = local->self;
    vector_add(self->n, t, local->direction, x);
    vector_add(loss_image_size(&self->loss), t, local->direction_image, local->image);
    for (int r = 0; r < self->rows; r++)
        local->argument[r] += t * local->sigma[r] * local->direction_rows[r];
}

/* The objective is p-strongly convex, so |gradient| in 1/p bounds the error of x in p. */
static bool accurate_enough(const local_solver *local, const local_task *task, const double *x,
                            double t) {
    double error = 0, distance = 0, size = 0, moved = 0;
    for (int j = 0; j < local->self->n; j++) {
        double p = local->pull[j];
        error += local->gradient[j] * local->gradient[j] / p;
        distance += p * (x[j] - task->z[j]) * (x[j] - task->z[j]);
        size += p * (x[j] * x[j] + task->centre[j] * task->centre[j]);
        moved += p * local->direction[j] * local->direction[j];
    }
    bool rounding = larger(t, 1) * sqrt(moved) <= 100 * DBL_EPSILON * sqrt(size) || t == 0;
    return !(error > task->accuracy * task->accuracy * distance) || rounding;
}

static dpda_error descend(local_solver *local, const local_task *task, double *x) {
    double product = 0;
    start_at(local, task, x);
    compute_gradient(local, task, x);
    for (int step = 0; step < MAX_STEPS; step++) {
        if (!vector_is_finite(local->self->n, local->gradient))
            break;
        if (needs_new_factor(local) || !local->factored) {
            TRY(factorise(local));
            product = 0;
        }
        if (!local->factored)
            break;
        product = choose_direction(local, product);
        double slope = vector_dot(local->self->n, local->gradient, local->direction);
        if (!(slope < 0))
            return DPDA_OK;
        line along = lay_line(local, task, x);
        double t = search_line(local, &along, slope);
        move(local, t, x);
        compute_gradient(local, task, x);
        if (accurate_enough(local, task, x, t))
            break;
        local->staleness++;
    }
    if (!vector_is_finite(local->self->n, local->gradient) || !local->factored)
        vector_fill(local->self->n, NAN, x);
    return DPDA_OK;
}

dpda_error local_solve(local_solver *local, const local_task *task, double *x) {
    if (!denoiser_fits(local->self))
        return descend(local, task, x);
    denoiser_solve(&local->exact, local->self, local->pull, task->centre, x, local->theta);
    return DPDA_OK;
}

/* The factor is a function of the weights, so it is computed again rather than stored. */
void local_archive(local_solver *local, archive *store) {
    archive_flag(store, &local->weighed);
    archive_doubles(store, &local->staleness, 1);
    archive_doubles(store, local->row_weights, local->self->rows);
    archive_doubles(store, local->loss_weights, loss_weight_count(local->self));
}

void local_free(local_solver *local) {
    factor_free(&local->hessian);
}
