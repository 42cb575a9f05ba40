#include "solver/certificate.h"

#include "linalg/vector.h"

static const double CANCELLATION = 1e-9; /* how nearly A'y = 0, or A ray in K, must hold */
static const double MARGIN = 1e-9;       /* how clearly b'y < 0, against the rows' own scale */
static const double CLEAR_RADIUS = 1e5;  /* nothing is feasible within this many times |x| */
static const double FLATNESS = 1e-13, STEEPNESS = 1e-6, NAMED_SHARE = 1e-4;

static double farkas_weight(const monitor *m, const block *rows) {
    double weight = 0;
    for (int r = rows->offset; r < rows->offset + rows->size; r++)
        weight += fabs(m->farkas[r]) * m->self->row_norms[r];
    return weight;
}

void certificate_add_constraint(monitor *m, const block *rows, const double *scale) {
    double *y = m->farkas + rows->offset;
    block_project(rows, y);
    matrix_add_transposed(rows->A, y, monitor_vector(m, FARKAS_ROWS));
    m->record[FARKAS_OFFSET] += vector_dot(rows->size, y, rows->b);
    m->record[FARKAS_WEIGHT] += farkas_weight(m, rows);
    for (int r = 0; r < rows->size; r++) {
        double norm = m->self->row_norms[rows->offset + r];
        m->record[FARKAS_SCALE] += fabs(y[r]) * scale[r];
        if (y[r] != 0 && norm > 0)
            m->record[FARKAS_REACH] = larger(m->record[FARKAS_REACH], fabs(rows->b[r]) / norm);
    }
}

/* The bound at which g_j x_j is least. */
static double leaning_bound(const agent *self, int j, double g) {
    return g > 0 ? self->whole.lower[j] : self->whole.upper[j];
}

/* Every feasible x has g'x <= b'y, with g = A'y. The bounds keep g'x above `least`, but for the
 * entries of g that lean on no bound; x must be huge for those to make up the difference. */
static bool proves_infeasible(const monitor *m) {
    const agent *self = m->self;
    const double *g = monitor_vector(m, FARKAS_ROWS);
    double least = 0, loose = 0;
    for (int j = 0; j < self->variables; j++) {
        double bound = leaning_bound(self, j, g[j]);
        if (isfinite(bound))
            least += g[j] * bound;
        else
            loose += fabs(g[j]) / sqrt(self->metric[j]);
    }
    double margin = least - m->record[FARKAS_OFFSET];
    double size = larger(m->record[FARKAS_REACH], agent_size(self, self->variables, m->x));
    return margin > MARGIN * m->record[FARKAS_SCALE] && margin > CLEAR_RADIUS * size * loose &&
           loose <= CANCELLATION * m->record[FARKAS_WEIGHT];
}

/* Drops the part of the ray that would run into a bound. */
static void keep_ray_within_bounds(monitor *m) {
    for (int j = 0; j < m->self->variables; j++)
        if (isfinite(leaning_bound(m->self, j, -m->ray[j])))
            m->ray[j] = 0;
}

static void add_ray_loss(monitor *m) {
    const agent *self = m->self;
    const loss *f = &self->loss;
    m->record[RAY_CURVATURE] = self->ridge * vector_dot(self->variables, m->ray, m->ray);
    loss_image(f, m->ray, f->work);
    if (f->P) {
        m->record[RAY_CURVATURE] += vector_dot(self->n, m->ray, f->work);
        m->record[RAY_SLOPE] = vector_dot(self->n, m->ray, f->q);
    } else if (f->C) {
        m->record[RAY_CURVATURE] += vector_dot(f->C->rows, f->work, f->work);
    }
}

void certificate_add_ray(monitor *m) {
    const agent *self = m->self;
    if (self->bounded_below || self->custom_terms) /* a callback's far behaviour is unknown */
        return;
    keep_ray_within_bounds(m);
    add_ray_loss(m);
    FOR_BLOCKS (rows, self) {
        const double *norms = self->row_norms + rows->offset;
        matrix_multiply(rows->A, m->ray, m->row_work);
        if (!rows->constraint) {
            m->record[RAY_SLOPE] += rows->upper * cblas_dasum(rows->size, m->row_work, 1);
            continue;
        }
        block_project(rows, m->row_work);
        m->record[RAY_VIOLATION] =
            worse(m->record[RAY_VIOLATION], block_violation(rows, m->row_work, norms));
    }
}

static bool proves_unbounded(const monitor *m) {
    const agent *self = m->self;
    double length = agent_size(self, self->n, m->ray);
    double slope = m->record[RAY_SLOPE] + penalty_value(&self->whole, m->ray);
    return !self->bounded_below && !self->custom_terms &&
           slope < -STEEPNESS * self->gradient_scale * length &&
           m->record[RAY_CURVATURE] <= FLATNESS * length * length &&
           m->record[RAY_VIOLATION] <= CANCELLATION * length;
}

dpda_status certificate_judge(const monitor *m, double feasibility) {
    if (proves_infeasible(m))
        return DPDA_INFEASIBLE;
    return feasibility <= m->tolerance && proves_unbounded(m) ? DPDA_UNBOUNDED : DPDA_UNSOLVED;
}

static bool leans_on_bounds(const monitor *m) {
    const double *g = monitor_vector(m, FARKAS_ROWS);
    return agent_dual_size(m->self, m->self->variables, g) > NAMED_SHARE * m->record[FARKAS_WEIGHT];
}

static bool takes_part(const monitor *m, const block *rows) {
    double offset = vector_dot(rows->size, m->farkas + rows->offset, rows->b);
    return farkas_weight(m, rows) > NAMED_SHARE * m->record[FARKAS_WEIGHT] / m->self->all->size ||
           (farkas_weight(m, rows) == 0 &&
            offset < 0); /* rows of zeros, asked for the impossible */
}

dpda_error certificate_name_conflict(const monitor *m, char *message, size_t size) {
    enum { NAMES = 200 };
    team *all = m->self->all;
    char own[NAMES] = "";
    FOR_BLOCKS (rows, m->self)
        if (rows->constraint && takes_part(m, rows))
            text_append(own, sizeof own, "%s'%s'", own[0] ? ", " : "", rows->name);
    pool memory = {0};
    char *everyone = NEW(&memory, char, (size_t)NAMES * all->size);
    dpda_error error = team_agree(all, POOL_STATUS(&memory));
    if (!error)
        team_gather(all, own, NAMES, everyone);
    const char *separator = "no x meets all of: ";
    for (int i = 0; !error && i < all->size; i++)
        if (everyone[(size_t)i * NAMES]) {
            text_append(message, size, "%s%s of agent %d", separator, everyone + (size_t)i * NAMES,
                        i);
            separator = "; ";
        }
    if (leans_on_bounds(m))
        text_append(message, size, "; the bounds");
    pool_free(&memory);
    return error;
}
