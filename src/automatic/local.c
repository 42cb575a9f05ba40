#include "automatic/local.h"

#include "automatic/tuning.h"
#include "linalg/search.h"
#include "linalg/vector.h"

dpda_error local_create(local_solver *local, const agent *self, double *x, haste hurry,
                        pool *memory) {
    *local =
        (local_solver){.self = self, .x = x, .hurry = hurry, .pull = NEW(memory, double, self->n)};
    if (denoiser_fits(self)) {
        local->theta = NEW(memory, double, self->rows);
        return denoiser_create(&local->exact, self, memory);
    }
    double **vectors[] = {&local->loss_gradient, &local->gradient, &local->direction,
                          &local->residual,      &local->search,   &local->product};
    for (size_t k = 0; k < COUNT(vectors); k++)
        *vectors[k] = NEW(memory, double, self->n);
    TRY(expansion_create(&local->loss, &self->loss, &self->whole, x, memory));
    TRY(augmented_create(&local->rows, self->blocks, self->block_count, memory));
    local->theta = local->rows.theta;
    return hessian_create(&local->hessian, self, &local->loss, &local->rows, memory);
}

static double row_stiffness(const local_solver *local, const block *rows, double stiffening) {
    if (!block_is_separable(rows))
        return INEXACT_ROW_STIFFNESS * stiffening;
    return hessian_is_exact_for(&local->hessian, rows) ? EXACT_ROW_STIFFNESS * stiffening
                                                       : INEXACT_ROW_STIFFNESS * sqrt(stiffening);
}

void local_take_pull(local_solver *local, double stiffening) {
    const agent *self = local->self;
    double *inverse = local->product;
    if (denoiser_fits(self))
        return;
    for (int j = 0; j < self->n; j++) {
        double agents = agent_holders(self, j);
        local->hessian.diagonal[j] = local->pull[j] + agent_ridge(self, j);
        if (self->loss.custom)
            local->hessian.diagonal[j] += local->loss.diagonal[j] = self->curvature[j] / agents;
        inverse[j] = 1 / (local->pull[j] + self->metric[j] / agents);
    }
    FOR_BLOCKS (rows, self) {
        double *sigma = local->rows.sigma + rows->offset;
        matrix_row_squares(rows->A, inverse, sigma);
        block_step_sizes(rows, row_stiffness(local, rows, stiffening), sigma);
    }
    hessian_forget(&local->hessian);
}

double local_sigma(const local_solver *local, int r) {
    return local->rows.sigma ? local->rows.sigma[r] : INFINITY;
}

/* A callback may be defined only within the bounds, so its agent's x keeps to them too. */
static bool is_confined(const agent *self) {
    return self->loss.custom != NULL;
}

static bool is_held(const local_solver *local, int j) {
    const penalty *box = &local->self->whole;
    return j < box->n && local->gradient[j] == 0 &&
           (local->x[j] == box->lower[j] || local->x[j] == box->upper[j]);
}

static void compute_loss_gradient(local_solver *local) {
    vector_zero(local->self->n, local->loss_gradient);
    expansion_add_gradient(&local->loss, local->loss_gradient);
}

static void compute_gradient(local_solver *local, const local_task *task) {
    const agent *self = local->self;
    const double *x = local->x;
    for (int j = 0; j < self->n; j++)
        local->gradient[j] = local->loss_gradient[j] + local->pull[j] * (x[j] - task->centre[j]);
    if (self->ridge > 0)
        vector_add(self->variables, self->ridge, agent_for_ridge(self, x), local->gradient);
    augmented_update(&local->rows);
    local->multiplier_step = 0;
    for (int r = 0; r < self->rows; r++) {
        double step = local->theta[r] - task->y[r];
        local->multiplier_step += step * step / local->rows.sigma[r];
    }
    augmented_add_gradient(&local->rows, local->gradient);
    for (int j = 0; is_confined(self) && j < self->variables; j++)
        if (x[j] == (local->gradient[j] > 0 ? self->whole.lower[j] : self->whole.upper[j]))
            local->gradient[j] = 0;
}

static void multiply(local_solver *local, const double *p, double *product) {
    const agent *self = local->self;
    for (int j = 0; j < self->n; j++)
        product[j] = (local->pull[j] + agent_ridge(self, j)) * p[j];
    expansion_multiply(&local->loss, p, product);
    augmented_multiply(&local->rows, p, product);
    local->hessian.flops += hessian_product_flops(&local->hessian);
}

static void precondition(const local_solver *local, const double *in, double *out) {
    vector_copy(local->self->n, in, out);
    factor_solve(&local->hessian.factored, out);
    for (int j = 0; is_confined(local->self) && j < local->self->n; j++)
        out[j] = is_held(local, j) ? 0 : out[j];
}

/* The objective is strongly convex in the pull, so this bounds the square of x's error there. */
static double squared_error(const local_solver *local, const double *gradient) {
    double sum = 0;
    for (int j = 0; j < local->self->n; j++)
        sum += gradient[j] * gradient[j] / local->pull[j];
    return sum;
}

static double squared_distance(const local_solver *local, const local_task *task, double t) {
    double sum = 0;
    for (int j = 0; j < local->self->n; j++) {
        double difference = local->x[j] + t * local->direction[j] - task->z[j];
        sum += local->pull[j] * difference * difference;
    }
    return sum + local->multiplier_step;
}

static void conjugate_gradients(local_solver *local, const local_task *task) {
    int n = local->self->n;
    double *r = local->residual, *p = local->search, *work = local->product, last = 0;
    double enough = FORCING * FORCING * squared_error(local, local->gradient);
    vector_copy(n, local->gradient, r);
    vector_zero(n, local->direction);
    for (int k = 0; k < MOST_PRODUCTS && !in_haste(local->hurry); k++, local->hessian.wasted++) {
        precondition(local, r, work);
        double now = vector_dot(n, r, work), beta = k > 0 ? now / last : 0;
        for (int j = 0; j < n; j++)
            p[j] = (k > 0 ? beta * p[j] : 0) - work[j];
        multiply(local, p, work);
        double along = vector_dot(n, p, work);
        if (!(now > 0 && along > 0))
            break;
        vector_add(n, now / along, p, local->direction);
        vector_add(n, now / along, work, r);
        for (int j = 0; is_confined(local->self) && j < n; j++)
            r[j] = is_held(local, j) ? 0 : r[j];
        last = now;
        double allowed = LOCAL_ACCURACY * LOCAL_ACCURACY * squared_distance(local, task, 1);
        if (squared_error(local, r) <= larger(enough, allowed / 4))
            break;
    }
}

/* A smooth loss's Hessian changes slowly, so an old factor is tried once as it is. */
static void choose_direction(local_solver *local, const local_task *task, bool first) {
    if (!(first ? hessian_is_near : hessian_is_current)(&local->hessian)) {
        conjugate_gradients(local, task);
        return;
    }
    precondition(local, local->gradient, local->direction);
    cblas_dscal(local->self->n, -1, local->direction, 1);
}

static double confined_step(const local_solver *local, int j, double step) {
    const penalty *box = &local->self->whole;
    return j < box->n ? clamp(step, box->lower[j] - local->x[j], box->upper[j] - local->x[j])
                      : step;
}

/* Bends the direction into the bounds, or takes the scaled gradient if it then leads uphill.
 * Returns the longest step. */
static double confine_direction(local_solver *local) {
    int n = local->self->n;
    double *d = local->direction, limit = INFINITY;
    for (int j = 0; j < n; j++)
        d[j] = confined_step(local, j, d[j]);
    bool uphill = !(vector_dot(n, local->gradient, d) < 0);
    for (int j = 0; uphill && j < n; j++)
        d[j] = confined_step(local, j, -local->gradient[j] / local->hessian.diagonal[j]);
    for (int j = 0; j < n; j++)
        if (d[j] != 0)
            limit = smaller(limit, confined_step(local, j, d[j] * INFINITY) / d[j]);
    return limit;
}

typedef struct {
    local_solver *local;
    double first_slope, curvature; /* the second of the pull and the ridge */
} line;

static double slope_at(void *context, double t) {
    const line *along = context;
    double slope = along->first_slope + t * along->curvature +
                   expansion_rise(&along->local->loss, t) + augmented_rise(&along->local->rows, t);
    return along->local->hessian.curved && fabs(slope) <= -ROUGH_SEARCH * along->first_slope
               ? 0
               : slope;
}

/* Returns the length of the step. */
static double search_and_move(local_solver *local) {
    const agent *self = local->self;
    const double *d = local->direction;
    double limit = is_confined(self) ? confine_direction(local) : INFINITY;
    line along = {local, vector_dot(self->n, local->gradient, d), 0};
    if (!(along.first_slope < 0))
        return 0;
    for (int j = 0; j < self->n; j++)
        along.curvature += (local->pull[j] + agent_ridge(self, j)) * d[j] * d[j];
    expansion_aim(&local->loss, d);
    augmented_aim(&local->rows, d);
    limit = smaller(limit, larger(1, -along.first_slope / along.curvature));
    double t = line_search(slope_at, &along, along.first_slope, limit);
    vector_add(self->n, t, d, local->x);
    if (is_confined(self))
        penalty_clamp(&self->whole, local->x);
    expansion_move(&local->loss, t);
    compute_loss_gradient(local);
    augmented_move(&local->rows, t);
    return t;
}

/* Without rows nothing has a kink, so the loss's own curvature gives a closer estimate. */
static double smooth_error(const local_solver *local) {
    if (local->self->rows > 0 || !local->hessian.factored.exact)
        return INFINITY;
    precondition(local, local->gradient, local->product);
    return vector_dot(local->self->n, local->gradient, local->product);
}

static bool accurate_enough(const local_solver *local, const local_task *task, double t) {
    double size = 0, moved = 0;
    for (int j = 0; j < local->self->n; j++) {
        size += local->pull[j] * (local->x[j] * local->x[j] + task->centre[j] * task->centre[j]);
        moved += local->pull[j] * local->direction[j] * local->direction[j];
    }
    double allowed = LOCAL_ACCURACY * LOCAL_ACCURACY * squared_distance(local, task, 0);
    return !(squared_error(local, local->gradient) > allowed) ||
           larger(t, 1) * sqrt(moved) <= SHORTEST_STEP * sqrt(size) ||
           smooth_error(local) <= allowed;
}

static dpda_error descend(local_solver *local, const local_task *task) {
    const agent *self = local->self;
    if (is_confined(self))
        penalty_clamp(&self->whole, local->x);
    vector_copy(self->rows, task->y, local->rows.y);
    if (task->afresh || !local->expanded) {
        expansion_reset(&local->loss);
        compute_loss_gradient(local);
        local->expanded = true;
    }
    augmented_reset(&local->rows, local->x);
    compute_gradient(local, task);
    int most = local->hessian.curved ? MOST_CURVED_STEPS : MOST_NEWTON_STEPS;
    for (int step = 0; step < most && vector_is_finite(self->n, local->gradient); step++) {
        TRY(hessian_refresh(&local->hessian));
        if (!local->hessian.valid)
            break;
        choose_direction(local, task, step == 0);
        double t = search_and_move(local);
        local->hessian.flops +=
            local->hessian.factored.solve_flops + NEWTON_STEP_PASSES * self->own_flops;
        FOR_BLOCKS (rows, self)
            local->hessian.flops += NEWTON_STEP_PASSES * block_step_flops(rows);
        if (t == 0)
            break;
        compute_gradient(local, task);
        local->hessian.wasted += step > 0;
        if (accurate_enough(local, task, t) || in_haste(local->hurry))
            break;
    }
    if (!vector_is_finite(self->n, local->gradient) || !local->hessian.valid)
        vector_fill(self->n, NAN, local->x);
    return DPDA_OK;
}

dpda_error local_solve(local_solver *local, const local_task *task) {
    if (in_haste(local->hurry))
        return DPDA_OK;
    if (!denoiser_fits(local->self))
        return descend(local, task);
    denoiser_solve(&local->exact, local->self, local->pull, task->centre, local->x, local->theta);
    return DPDA_OK;
}

void local_archive(local_solver *local, archive *store) {
    const loss *f = &local->self->loss;
    if (denoiser_fits(local->self))
        return;
    hessian_archive(&local->hessian, store);
    archive_flag(store, &local->expanded);
    archive_doubles(store, local->loss.image, f->rows ? f->C->rows : f->n);
    if (store->source && local->expanded)
        compute_loss_gradient(local);
}

void local_free(local_solver *local) {
    hessian_free(&local->hessian);
}
