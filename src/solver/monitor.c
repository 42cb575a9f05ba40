#include "solver/monitor.h"

#include "linalg/vector.h"
#include "solver/certificate.h"

/* A residual is relative to the terms of its own equation. Where those vanish, it is relative to
 * these fractions of the problem's overall size, below which rounding would decide. */
static const double ROW_FLOOR = 1e-2, CURVATURE_FLOOR = 1e-3, GAP_FLOOR = 1e-6;

static size_t record_size(const monitor *m) {
    return SCALARS + (size_t)VECTORS * m->self->n;
}

dpda_error monitor_create(monitor *m, const agent *self, const double *reference, pool *memory) {
    *m = (monitor){.self = self, .reference = reference};
    m->record = NEW(memory, double, record_size(m));
    m->x = NEW(memory, double, self->n);
    m->ray = NEW(memory, double, self->n);
    m->work = NEW(memory, double, self->n);
    m->theta = NEW(memory, double, self->rows);
    m->farkas = NEW(memory, double, self->rows);
    m->row_work = NEW(memory, double, 2 * (size_t)self->rows);
    return POOL_STATUS(memory);
}

static double distance_from_reference(const monitor *m, const double *x) {
    int n = m->self->n;
    vector_copy(n, x, m->work);
    agent_to_user(m->self, m->work);
    vector_add(n, -1, m->reference, m->work);
    double size = vector_norm(n, m->reference);
    return vector_norm(n, m->work) / (size > 0 ? size : 1);
}

static double distance_from_cones(const monitor *m, const double *x) {
    FOR_BLOCKS (rows, m->self)
        if (rows->constraint) {
            block_residual(rows, x, m->row_work + rows->offset);
            block_project(rows, m->row_work + rows->offset);
        }
    return vector_norm(m->self->constraint_rows, m->row_work);
}

static void compare_with_reference(const monitor *m, const iterate *at) {
    bool ergodic = m->reference && at->xbar;
    m->record[ERROR] = m->reference ? distance_from_reference(m, at->x) : NAN;
    m->record[INFEASIBILITY] = m->reference ? distance_from_cones(m, at->x) : NAN;
    m->record[ERGODIC_ERROR] = ergodic ? distance_from_reference(m, at->xbar) : NAN;
    m->record[ERGODIC_INFEASIBILITY] = ergodic ? distance_from_cones(m, at->xbar) : NAN;
}

/* The largest term of grad f + A'theta + subgradient = 0. */
static double gradient_size(const monitor *m) {
    const agent *self = m->self;
    double size = worse(self->gradient_scale,
                        worse(agent_dual_size(self, self->n, monitor_vector(m, GRADIENT)),
                              agent_dual_size(self, self->n, monitor_vector(m, CONSTRAINT_PULL))));
    bool any_point_will_do = !self->curved && !self->custom_terms && self->gradient_scale == 0 &&
                             self->whole.l1 + self->whole.group + self->problem->generalized == 0;
    const double *curvature = any_point_will_do ? self->metric : self->curvature;
    for (int j = 0; j < self->n; j++)
        m->work[j] = curvature[j] * m->x[j];
    return worse(size, CURVATURE_FLOOR * agent_dual_size(self, self->n, m->work));
}

static dpda_progress pooled_residuals(const monitor *m) {
    const agent *self = m->self;
    dpda_progress found = m->pending;
    double gradient = gradient_size(m), size = agent_size(self, self->n, m->x), *residual = m->work;
    vector_copy(self->n, monitor_vector(m, GRADIENT), residual);
    vector_add(self->n, 1, monitor_vector(m, CONSTRAINT_PULL), residual);
    penalty_residual(&self->whole, m->x, residual);
    found.objective = m->record[OBJECTIVE] + penalty_value(&self->whole, m->x);
    found.stationarity = relative(agent_dual_size(self, self->n, residual), gradient);
    found.feasibility = m->record[FEASIBILITY];
    found.consensus = relative(m->record[DISAGREEMENT], size + ROW_FLOOR * gradient / m->stiffness);
    found.gap = relative(m->record[COMPLEMENTARITY],
                         fabs(found.objective - m->record[CONSTANT]) + GAP_FLOOR * gradient * size);
    return found;
}

verdict monitor_reduce(monitor *m, const iterate *at, dpda_progress *now) {
    compare_with_reference(m, at);
    vector_copy(m->self->n, at->point, monitor_vector(m, POINT));
    team_reduce(m->self->all, m->record, MAXIMA, (int)record_size(m));
    now->error = m->record[ERROR];
    now->ergodic_error = m->record[ERGODIC_ERROR];
    now->infeasibility = m->record[INFEASIBILITY];
    now->ergodic_infeasibility = m->record[ERGODIC_INFEASIBILITY];
    verdict found = {.tested = m->waiting,
                     .signal = (int)m->record[SIGNAL],
                     .finite = vector_is_finite(m->self->n, monitor_vector(m, POINT))};
    if (m->waiting) {
        found.progress = pooled_residuals(m);
        found.certified = certificate_judge(m, found.progress.feasibility);
    }
    m->waiting = false;
    return found;
}

/* Without this, a solution at 0 could never meet constraints with b = 0 in relative terms. */
static void round_to_zero(const monitor *m, double *x) {
    const agent *self = m->self;
    double size = larger(1, m->stiffness) * agent_size(self, self->variables, x);
    if (size <= 1e-3 * m->tolerance * self->gradient_scale)
        for (int j = 0; j < self->variables; j++)
            x[j] = clamp(0, self->whole.lower[j], self->whole.upper[j]);
}

static void agree_on_x(monitor *m, const iterate *at) {
    const agent *self = m->self;
    double *mean = monitor_vector(m, POINT);
    for (int j = 0; j < self->n; j++)
        mean[j] /= self->all->size;
    agent_prox(self, &self->whole, at->step, at->metric, mean, m->work);
    round_to_zero(m, m->work);
    for (int j = 0; j < self->n; j++) {
        m->ray[j] = m->work[j] - m->x[j];
        m->x[j] = m->work[j];
    }
}

static void evaluate_constraint(monitor *m, const block *rows, double size) {
    const double *theta = m->theta + rows->offset, *norms = m->self->row_norms + rows->offset;
    double *residual = m->row_work, *scale = m->row_work + rows->size;
    block_residual(rows, m->x, residual);
    if (block_is_separable(rows))
        for (int r = 0; r < rows->size; r++)
            m->record[COMPLEMENTARITY] += fabs(theta[r] * residual[r]);
    else
        m->record[COMPLEMENTARITY] += fabs(vector_dot(rows->size, theta, residual));
    block_project(rows, residual);
    matrix_multiply_magnitudes(rows->A, m->x, scale);
    for (int r = 0; r < rows->size; r++)
        scale[r] += fabs(rows->b[r]) + ROW_FLOOR * norms[r] * size;
    m->record[FEASIBILITY] = worse(m->record[FEASIBILITY], block_violation(rows, residual, scale));
    certificate_add_constraint(m, rows, scale);
}

static void evaluate_generalized(monitor *m, const block *rows) {
    const double *theta = m->theta + rows->offset;
    matrix_multiply(rows->A, m->x, m->row_work);
    for (int r = 0; r < rows->size; r++) {
        double value = rows->upper * fabs(m->row_work[r]);
        m->record[OBJECTIVE] += value;
        m->record[COMPLEMENTARITY] += value - theta[r] * m->row_work[r];
    }
}

/* Here theta is a subgradient at the prox's own output, so x must be a fixed point of the prox. */
static void evaluate_custom_penalty(monitor *m, const block *rows, double size) {
    const agent *self = m->self;
    double sigma = 0;
    for (int j = 0; j < rows->size; j++)
        sigma += log(self->metric[j]) / rows->size;
    sigma = m->stiffness * exp(sigma) / self->all->size;
    for (int j = 0; j < rows->size; j++)
        m->row_work[j] = m->theta[rows->offset + j] + sigma * m->x[j];
    m->record[OBJECTIVE] += block_dual_step(rows, sigma, m->row_work);
    for (int j = 0; j < rows->size; j++)
        m->row_work[j] = (m->row_work[j] - m->theta[rows->offset + j]) / sigma;
    m->record[FEASIBILITY] =
        worse(m->record[FEASIBILITY],
              relative(agent_size(self, rows->size, m->row_work),
                       size + ROW_FLOOR * self->gradient_scale / larger(1, m->stiffness)));
}

void monitor_evaluate(monitor *m, const iterate *at, const dpda_progress *now) {
    const agent *self = m->self;
    /* Multipliers that run away prove infeasibility by their steps or, in the end, by themselves.
     */
    bool whole_turn = now->iteration / MONITOR_EVERY % 2;
    m->stiffness = at->stiffness;
    agree_on_x(m, at);
    for (int r = 0; r < self->rows; r++) {
        m->farkas[r] = at->theta[r] - (whole_turn ? 0 : m->theta[r]);
        m->theta[r] = at->theta[r];
    }
    vector_zero(record_size(m), m->record);
    agent_gradient(self, m->x, &m->record[OBJECTIVE], monitor_vector(m, GRADIENT));
    m->record[CONSTANT] = self->problem->loss.r;
    for (int j = 0; j < self->n; j++)
        m->work[j] = at->x[j] - m->x[j];
    m->record[DISAGREEMENT] = agent_size(self, self->n, m->work);
    double size = agent_size(self, self->variables, m->x);
    FOR_BLOCKS (rows, self) {
        matrix_add_transposed(rows->A, m->theta + rows->offset, monitor_vector(m, CONSTRAINT_PULL));
        if (rows->constraint)
            evaluate_constraint(m, rows, size);
        else if (rows->cone)
            evaluate_generalized(m, rows);
        else
            evaluate_custom_penalty(m, rows, size);
    }
    certificate_add_ray(m);
    m->pending = *now;
    m->waiting = true;
}

void monitor_copy(const monitor *from, monitor *to) {
    vector_copy(record_size(from), from->record, to->record);
    vector_copy(from->self->n, from->x, to->x);
    vector_copy(from->self->n, from->ray, to->ray);
    vector_copy(from->self->rows, from->theta, to->theta);
    vector_copy(from->self->rows, from->farkas, to->farkas);
    to->waiting = from->waiting;
    to->pending = from->pending;
    to->stiffness = from->stiffness;
    to->tolerance = from->tolerance;
}

void monitor_archive(monitor *m, archive *store) {
    double *scalars[] = {&m->stiffness,
                         &m->pending.seconds,
                         &m->pending.error,
                         &m->pending.ergodic_error,
                         &m->pending.infeasibility,
                         &m->pending.ergodic_infeasibility};
    archive_flag(store, &m->waiting);
    archive_count(store, &m->pending.iteration, INT64_MAX);
    archive_count(store, &m->pending.rounds, INT64_MAX);
    for (size_t k = 0; k < COUNT(scalars); k++)
        archive_doubles(store, scalars[k], 1);
    archive_doubles(store, m->record, record_size(m));
    archive_doubles(store, m->x, m->self->n);
    archive_doubles(store, m->ray, m->self->n);
    archive_doubles(store, m->theta, m->self->rows);
    archive_doubles(store, m->farkas, m->self->rows);
}

double progress_worst(const dpda_progress *progress, const char **name) {
    static const char *const NAMES[] = {"stationarity", "feasibility", "consensus", "gap"};
    double residuals[] = {progress->stationarity, progress->feasibility, progress->consensus,
                          progress->gap};
    size_t worst = 0;
    for (size_t k = 1; k < COUNT(residuals); k++)
        if (residuals[k] > residuals[worst] || isnan(residuals[k]))
            worst = k;
    if (name)
        *name = NAMES[worst];
    return residuals[worst];
}
