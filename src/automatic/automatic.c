/* The default method: consensus ADMM in its Douglas-Rachford form, on a tracked average.
 *
 *     z = prox of rho at a                     a estimates the agents' average of v
 *     x, theta = local step from 2z - v and y  see local.h
 *     v += relaxation (x - z);  y = theta;  a tracks the change in v
 *
 * Each entry has its own penalty, and penalty (v - z) is the multiplier of the constraint that all
 * agents agree. */
#include "automatic/automatic.h"

#include "automatic/anderson.h"
#include "automatic/local.h"
#include "automatic/mixing.h"
#include "automatic/steering.h"
#include "base/hash.h"
#include "linalg/vector.h"

static const double RELAXATION = 1.6, FIRST_PENALTY = 4, PENALTY_RANGE = 1e7;
static const double FARTHEST_PREDICTION = 2; /* in steps as long as the last */

/* What the agents sum after a cycle; the last only for a review, and of length 2 n. */
enum {
    MIXING = STEERING_SUMS,
    PRODUCTS = MIXING + MIXING_SUMS,
    TRAVEL = PRODUCTS + ANDERSON_DEPTH
};

typedef struct {
    const agent *self;
    local_solver local;
    mixer mix;
    anderson fast;
    steering helm;
    double *sums;

    double *state; /* the next five in one array; only a directed network has a surplus */
    double *v, *y, *a, *x, *surplus;
    double *penalty, *z, *change;
    double *weights;                 /* of v and y, in the norm in which the method contracts */
    double *reviewed_z, *reviewed_v; /* at the last review of the penalties */
    double *earlier, *earlier_z;     /* the solution for earlier_l1, with the present penalties */
    double l1, earlier_l1;
} automatic;

static void update_z(automatic *m) {
    agent_prox(m->self, &m->self->whole, 1, m->penalty, m->a, m->z);
}

static dpda_error step(void *state, int64_t k) {
    automatic *m = state;
    double *centre = m->change;
    (void)k;
    for (int j = 0; j < m->self->n; j++)
        centre[j] = 2 * m->z[j] - m->v[j];
    dpda_error error = local_solve(&m->local, &(local_task){centre, m->y, m->z, m->helm.accuracy});
    vector_copy(m->self->rows, m->local.theta, m->y);
    for (int j = 0; j < m->self->n; j++) {
        m->change[j] = RELAXATION * (m->x[j] - m->z[j]);
        m->v[j] += m->change[j];
    }
    mixer_track(&m->mix, m->change, m->a, m->surplus);
    update_z(m);
    return error;
}

static double square(double value) {
    return value * value;
}

static void measure_travel(const automatic *m, double *z_travel, double *u_travel) {
    for (int j = 0; j < m->self->n; j++) {
        double z = m->z[j] - m->reviewed_z[j];
        z_travel[j] = m->penalty[j] * square(z);
        u_travel[j] = m->penalty[j] * square(m->v[j] - m->reviewed_v[j] - z);
    }
}

static method_sums measure(void *state) {
    automatic *m = state;
    int n = m->self->n;
    double *sums = m->sums;
    vector_zero(TRAVEL, sums);
    for (int j = 0; j < n; j++) {
        double lost = m->v[j] - m->a[j] - (m->surplus ? m->surplus[j] : 0);
        sums[V_SIZE] += square(m->weights[j] * m->v[j]);
        sums[V_STEP] += square(m->weights[j] * m->change[j]);
        /* A fixed random direction stands in for the whole vector. */
        sums[LOST] += (double)(int64_t)hash_word(0, j) * 0x1p-62 * m->weights[j] * lost;
    }
    for (int r = n; r < n + m->self->rows; r++)
        sums[Y_RUN] += square(m->weights[r] * (m->state[r] - m->fast.anchor[r]));
    mixer_measure(&m->mix, sums + MIXING);
    anderson_measure(&m->fast, m->state, m->weights, sums + PRODUCTS);
    if (!steering_review_due(&m->helm))
        return (method_sums){sums, TRAVEL};
    measure_travel(m, sums + TRAVEL, sums + TRAVEL + n);
    return (method_sums){sums, TRAVEL + 2 * (size_t)n};
}

static void take_up_penalty(automatic *m) {
    for (int j = 0; j < m->self->n; j++) {
        m->local.pull[j] = m->penalty[j] / m->self->all->size;
        m->weights[j] = sqrt(m->local.pull[j] / RELAXATION);
    }
    local_take_pull(&m->local, m->helm.stiffening);
    for (int r = 0; r < m->self->rows; r++)
        m->weights[m->self->n + r] = 1 / sqrt(local_sigma(&m->local, r));
}

/* The agents' z differ, but each one's v - a - surplus only shrinks, so their sum stays 0. */
static void shrink_multiplier(const automatic *m, double *state, double z, int j, double shrink) {
    double *v = state, *a = state + (m->a - m->state);
    v[j] = z + shrink * (v[j] - z);
    a[j] = z + shrink * (a[j] - z);
    if (m->surplus)
        state[m->surplus - m->state + j] *= shrink;
}

/* Keeps z and the multipliers as they are. */
static void set_penalty(automatic *m, int j, double penalty) {
    shrink_multiplier(m, m->state, m->z[j], j, m->penalty[j] / penalty);
    if (!isnan(m->earlier_l1))
        shrink_multiplier(m, m->earlier, m->earlier_z[j], j, m->penalty[j] / penalty);
    m->penalty[j] = penalty;
}

static bool rebalance(automatic *m) {
    int n = m->self->n;
    double *factors = m->change;
    bool changed = false;
    if (!balance_penalties(n, m->sums + TRAVEL, m->sums + TRAVEL + n, factors))
        return false;
    for (int j = 0; j < n; j++) {
        double M = m->self->metric[j],
               penalty = clamp(factors[j] * m->penalty[j], M / PENALTY_RANGE, M * PENALTY_RANGE);
        changed |= penalty != m->penalty[j];
        set_penalty(m, j, penalty);
    }
    return changed;
}

static void mark_review(automatic *m) {
    vector_copy(m->self->n, m->z, m->reviewed_z);
    vector_copy(m->self->n, m->v, m->reviewed_v);
}

/* Rounding has parted the sum of a from that of v, so averages v afresh. */
static void average_again(automatic *m, double shrink) {
    vector_copy(m->self->n, m->v, m->a);
    vector_zero(m->self->n, m->change);
    if (m->surplus)
        vector_zero(m->self->n, m->surplus);
    for (int k = mixer_iterations(&m->mix, shrink); k > 0; k--)
        mixer_track(&m->mix, m->change, m->a, m->surplus);
}

static bool adapt(void *state, bool finite) {
    automatic *m = state;
    double stiffening = m->helm.stiffening;
    cycle_report seen = {.sums = m->sums,
                         .run = anderson_judge(&m->fast, m->sums + PRODUCTS),
                         .agents = m->self->all->size,
                         .finite = finite,
                         .remixed = mixer_adapt(&m->mix, m->sums + MIXING)};
    course next = steer(&m->helm, &seen);
    if (next.tighten && mixer_tighten(&m->mix, next.unstable))
        next.accelerate = false;
    if (next.retreat)
        anderson_retreat(&m->fast, m->state);
    if (next.average_by > 0)
        average_again(m, next.average_by);
    /* The first cycle's travel is only that from the start. */
    if ((next.review && m->helm.cycles > 1 && rebalance(m)) || stiffening != m->helm.stiffening) {
        take_up_penalty(m);
        m->helm.least_residual = INFINITY;
        next.accelerate = false;
    }
    if (next.review)
        mark_review(m);
    if (next.accelerate)
        anderson_advance(&m->fast, m->sums + PRODUCTS, m->state);
    else
        anderson_reset(&m->fast, m->state);
    update_z(m);
    return !next.give_up;
}

/* Between its kinks the lasso's solution is linear in l1, and so is the whole state. */
static void predict_along_path(automatic *m) {
    double l1 = m->self->whole.l1, t = (l1 - m->l1) / (m->l1 - m->earlier_l1);
    t = fabs(t) <= FARTHEST_PREDICTION ? t : 0;
    for (int k = 0; k < m->fast.size; k++) {
        double last = m->state[k];
        m->state[k] += t * (last - m->earlier[k]);
        m->earlier[k] = last;
    }
    vector_copy(m->self->n, m->z, m->earlier_z);
    FOR_BLOCKS (rows, m->self)
        if (rows->cone)
            block_project(rows, m->y + rows->offset);
    m->earlier_l1 = m->l1, m->l1 = l1;
}

static void begin(automatic *m) {
    take_up_penalty(m);
    update_z(m);
    anderson_reset(&m->fast, m->state);
    mark_review(m);
}

static dpda_error restart(void *state) {
    automatic *m = state;
    /* The penalties had come to fit the entries that were free, and those may now be others. */
    for (int j = 0; j < m->self->n; j++)
        set_penalty(m, j, FIRST_PENALTY * m->self->metric[j]);
    predict_along_path(m);
    steering_restart(&m->helm);
    m->local.hessian.flops = 0;
    begin(m);
    return DPDA_OK;
}

static dpda_error allocate(const method_context *context, void **state) {
    pool *memory = context->memory;
    const agent *self = context->self;
    bool directed = context->links->near.directed;
    int n = self->n, size = (directed ? 4 : 3) * n + self->rows;
    automatic *m = *state = NEW(memory, automatic, 1);
    TRY(POOL_STATUS(memory));
    *m = (automatic){
        .self = self, .helm = steering_start(), .l1 = self->whole.l1, .earlier_l1 = NAN};
    double **vectors[] = {&m->penalty,    &m->z,          &m->change,
                          &m->reviewed_z, &m->reviewed_v, &m->earlier_z};
    for (size_t k = 0; k < COUNT(vectors); k++)
        *vectors[k] = NEW(memory, double, n);
    m->sums = NEW(memory, double, TRAVEL + 2 * (size_t)n);
    m->state = NEW(memory, double, size);
    m->earlier = NEW(memory, double, size);
    m->weights = NEW(memory, double, n + self->rows);
    TRY(anderson_create(&m->fast, size, n + self->rows, n, memory));
    m->v = m->state, m->y = m->v + n, m->a = m->y + self->rows, m->x = m->a + n;
    m->surplus = directed ? m->x + n : NULL;
    TRY(mixer_create(&m->mix, context));
    return local_create(&m->local, self, m->x, memory);
}

/* Every agent begins at x, with no multipliers for agreeing. */
static void begin_at_x(automatic *m) {
    for (int j = 0; j < m->self->n; j++) {
        m->v[j] = m->a[j] = m->x[j];
        m->penalty[j] = FIRST_PENALTY * m->self->metric[j];
    }
    begin(m);
}

static dpda_error create(const method_context *context, void **state) {
    TRY(team_agree(context->self->all, allocate(context, state)));
    automatic *m = *state;
    agent_first_point(m->self, context->settings->start, m->x);
    if (context->settings->start)
        agent_to_working(m->self, m->x);
    begin_at_x(m);
    return DPDA_OK;
}

/* At a solution, pull (v - x) balances this agent's gradient. */
static void adopt(void *state, const double *x, const double *theta) {
    automatic *m = state;
    const agent *self = m->self;
    agent_gradient(self, x, NULL, m->v);
    FOR_BLOCKS (rows, self)
        matrix_add_transposed(rows->A, theta + rows->offset, m->v);
    vector_copy(self->n, m->v, m->a);
    team_sum(self->all, m->a, self->n);
    for (int j = 0; j < self->n; j++) {
        m->v[j] = x[j] - m->v[j] / m->local.pull[j];
        m->a[j] = x[j] - m->a[j] / m->penalty[j];
    }
    if (m->surplus)
        vector_zero(self->n, m->surplus);
    vector_copy(self->n, x, m->x);
    vector_copy(self->rows, theta, m->y);
    update_z(m);
    anderson_reset(&m->fast, m->state);
}

static iterate view(const void *state) {
    const automatic *m = state;
    return (iterate){.x = m->x,
                     .theta = m->y,
                     .point = m->a,
                     .metric = m->penalty,
                     .step = 1,
                     .flops = m->local.hessian.flops,
                     .cut_off = mixer_is_cut_off(&m->mix)};
}

/* Format 1 had one penalty for all entries. Its x and multipliers are kept, and the rest starts
 * afresh. */
static void read_format_1(automatic *m, archive *store) {
    enum { STEERING = 9, PATH = 3, LOCAL = 2, MIXER = 18, ANDERSON = 4 + 16 * 16 }; /* scalars */
    const agent *self = m->self;
    size_t n = self->n, size = m->fast.size, depth = n > 10000 ? 4 : 16;
    size_t weights = self->loss.C && self->loss.rows->curvature ? self->loss.C->rows : 0;
    double penalty = 0;
    archive_doubles(store, &penalty, 1);
    archive_skip(store, sizeof(double) * (STEERING + PATH));
    archive_doubles(store, m->z, n);
    archive_skip(store, sizeof(double) * 2 * n);
    archive_doubles(store, m->state, size);
    archive_skip(store, sizeof(double) * (size + LOCAL + self->rows + weights + MIXER + ANDERSON +
                                          size + depth * (size + n + self->rows)));
    for (size_t j = 0; j < n; j++)
        m->penalty[j] = penalty * self->metric[j];
    m->helm = steering_start();
    m->earlier_l1 = NAN;
    begin(m);
}

static void archive_state(void *state, archive *store) {
    automatic *m = state;
    double *vectors[] = {m->penalty, m->z, m->reviewed_z, m->reviewed_v, m->earlier_z};
    if (store->format == 1) {
        read_format_1(m, store);
        return;
    }
    steering_archive(&m->helm, store);
    archive_doubles(store, &m->l1, 1);
    archive_doubles(store, &m->earlier_l1, 1);
    for (size_t k = 0; k < COUNT(vectors); k++)
        archive_doubles(store, vectors[k], m->self->n);
    if (store->source)
        take_up_penalty(m);
    archive_doubles(store, m->sums, TRAVEL + 2 * (size_t)m->self->n);
    archive_doubles(store, m->state, m->fast.size);
    archive_doubles(store, m->earlier, m->fast.size);
    local_archive(&m->local, store);
    mixer_archive(&m->mix, store);
    anderson_archive(&m->fast, store);
}

static void destroy(void *state) {
    local_free(&((automatic *)state)->local);
}

const method_steps AUTOMATIC_STEPS = {create, restart, step,          view,   measure,
                                      adapt,  adopt,   archive_state, destroy};
