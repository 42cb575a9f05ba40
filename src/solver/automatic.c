/* The default method: consensus ADMM in its Douglas-Rachford form, on a tracked average.
 *
 *     z = prox of rho at a                     a estimates the agents' average of v
 *     x, theta = local step from 2z - v and y  see local.h
 *     v += relaxation (x - z);  y = theta;  a tracks the change in v
 *
 * penalty M (v - z) is the multiplier of the constraint that all agents agree. */
#include "base/hash.h"
#include "linalg/vector.h"
#include "solver/anderson.h"
#include "solver/local.h"
#include "solver/mixing.h"
#include "solver/steering.h"

static const double RELAXATION = 1.6;
static const double FARTHEST_PREDICTION = 2; /* in steps as long as the last */

enum { MIXING = STEERING_SUMS, PRODUCTS = MIXING + MIXING_SUMS };
_Static_assert(PRODUCTS + ANDERSON_DEPTH <= METHOD_SUMS, "the monitor must carry all the sums");

typedef struct {
    const agent *self;
    local_solver local;
    mixer mix;
    anderson fast;
    steering helm;

    double *state; /* the next five in one array; only a directed network has a surplus */
    double *v, *y, *a, *x, *surplus;
    double *z, *last_z, *change;
    double *weights;                 /* of v and y, in the norm in which the method contracts */
    double *reviewed_z, *reviewed_v; /* at the last review of the penalty */
    double *earlier;                 /* the state that solved the problem for earlier_l1 */
    double l1, earlier_l1, earlier_penalty;
} automatic;

static void update_z(automatic *m) {
    agent_prox(m->self, &m->self->whole, 1 / m->helm.penalty, m->self->metric, m->a, m->z);
}

static dpda_error step(void *state, int64_t k) {
    automatic *m = state;
    double *centre = m->change;
    (void)k;
    for (int j = 0; j < m->self->n; j++)
        centre[j] = 2 * m->z[j] - m->v[j];
    dpda_error error =
        local_solve(&m->local, &(local_task){centre, m->y, m->z, m->helm.accuracy}, m->x);
    vector_copy(m->self->rows, m->local.theta, m->y);
    for (int j = 0; j < m->self->n; j++) {
        m->change[j] = RELAXATION * (m->x[j] - m->z[j]);
        m->v[j] += m->change[j];
        m->last_z[j] = m->z[j];
    }
    mixer_track(&m->mix, m->change, m->a, m->surplus);
    update_z(m);
    return error;
}

static double square(double value) {
    return value * value;
}

static void measure(void *state, double *sums) {
    automatic *m = state;
    int n = m->self->n;
    for (int j = 0; j < n; j++) {
        double M = m->self->metric[j], z_step = m->z[j] - m->last_z[j];
        double z_travel = m->z[j] - m->reviewed_z[j];
        double lost = m->v[j] - m->a[j] - (m->surplus ? m->surplus[j] : 0);
        sums[Z_SIZE] += M * square(m->z[j]);
        sums[U_SIZE] += M * square(m->v[j] - m->z[j]);
        sums[Z_STEP] += M * square(z_step);
        sums[U_STEP] += M * square(m->change[j] - z_step);
        sums[Z_TRAVEL] += M * square(z_travel);
        sums[U_TRAVEL] += M * square(m->v[j] - m->reviewed_v[j] - z_travel);
        /* A fixed random direction stands in for the whole vector. */
        sums[LOST] += (double)(int64_t)hash_word(0, j) * 0x1p-62 * sqrt(M) * lost;
    }
    for (int r = n; r < n + m->self->rows; r++)
        sums[Y_RUN] += square(m->weights[r] * (m->state[r] - m->fast.anchor[r]));
    mixer_measure(&m->mix, sums + MIXING);
    anderson_measure(&m->fast, m->state, m->weights, sums + PRODUCTS);
}

static void take_up_penalty(automatic *m) {
    local_set_penalty(&m->local, m->helm.penalty, m->helm.stiffening);
    for (int j = 0; j < m->self->n; j++)
        m->weights[j] = sqrt(m->local.pull[j] / RELAXATION);
    for (int r = 0; r < m->self->rows; r++)
        m->weights[m->self->n + r] = 1 / sqrt(m->local.sigma[r]);
}

/* Keeps z and the multipliers as they are when the penalty grows by a factor. The agents' z differ,
 * but each one's v - a - surplus only shrinks by the factor, so their sum stays 0. */
static void rescale(const automatic *m, double *state, const double *z, double factor) {
    double *v = state, *a = state + (m->a - m->state);
    for (int j = 0; j < m->self->n; j++) {
        v[j] = z[j] + (v[j] - z[j]) / factor;
        a[j] = z[j] + (a[j] - z[j]) / factor;
    }
    if (m->surplus)
        cblas_dscal(m->self->n, 1 / factor, state + (m->surplus - m->state), 1);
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

static bool adapt(void *state, const double *sums, bool finite) {
    automatic *m = state;
    double penalty = m->helm.penalty, stiffening = m->helm.stiffening;
    cycle_report seen = {.sums = sums,
                         .run = anderson_judge(&m->fast, sums + PRODUCTS),
                         .finite = finite,
                         .remixed = mixer_adapt(&m->mix, sums + MIXING)};
    course next = steer(&m->helm, m->self, &seen);
    if (next.tighten && mixer_tighten(&m->mix, next.unstable))
        next.accelerate = false;
    if (next.retreat)
        anderson_retreat(&m->fast, m->state);
    if (next.average_by > 0)
        average_again(m, next.average_by);
    if (penalty != m->helm.penalty || stiffening != m->helm.stiffening) {
        rescale(m, m->state, m->z, m->helm.penalty / penalty);
        take_up_penalty(m);
    }
    if (next.reviewed)
        mark_review(m);
    if (next.accelerate)
        anderson_advance(&m->fast, sums + PRODUCTS, m->state);
    else
        anderson_reset(&m->fast, m->state);
    update_z(m);
    return !next.give_up;
}

/* Between its kinks the lasso's solution is linear in l1, and so is the whole state. */
static void predict_along_path(automatic *m) {
    double l1 = m->self->whole.l1, t = (l1 - m->l1) / (m->l1 - m->earlier_l1);
    t = fabs(t) <= FARTHEST_PREDICTION ? t : 0;
    if (t != 0 && m->earlier_penalty != m->helm.penalty) {
        penalty rho = m->self->whole;
        rho.l1 = m->earlier_l1;
        agent_prox(m->self, &rho, 1 / m->earlier_penalty, m->self->metric,
                   m->earlier + (m->a - m->state), m->last_z);
        rescale(m, m->earlier, m->last_z, m->helm.penalty / m->earlier_penalty);
    }
    for (int k = 0; k < m->fast.size; k++) {
        double last = m->state[k];
        m->state[k] += t * (last - m->earlier[k]);
        m->earlier[k] = last;
    }
    FOR_BLOCKS (rows, m->self)
        if (rows->cone)
            block_project(rows, m->y + rows->offset);
    m->earlier_l1 = m->l1, m->l1 = l1;
    m->earlier_penalty = m->helm.penalty;
}

static void begin(automatic *m) {
    take_up_penalty(m);
    update_z(m);
    anderson_reset(&m->fast, m->state);
    mark_review(m);
}

static dpda_error restart(void *state) {
    automatic *m = state;
    predict_along_path(m);
    steering_restart(&m->helm);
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
    double **vectors[] = {&m->z, &m->last_z, &m->change, &m->reviewed_z, &m->reviewed_v};
    for (size_t k = 0; k < COUNT(vectors); k++)
        *vectors[k] = NEW(memory, double, n);
    m->state = NEW(memory, double, size);
    m->earlier = NEW(memory, double, size);
    m->weights = NEW(memory, double, n + self->rows);
    TRY(anderson_create(&m->fast, size, n + self->rows, n, memory));
    m->v = m->state, m->y = m->v + n, m->a = m->y + self->rows, m->x = m->a + n;
    m->surplus = directed ? m->x + n : NULL;
    TRY(mixer_create(&m->mix, context));
    return local_create(&m->local, self, memory);
}

static dpda_error create(const method_context *context, void **state) {
    TRY(team_agree(context->self->all, allocate(context, state)));
    automatic *m = *state;
    if (context->settings->start) {
        vector_copy(m->self->n, context->settings->start, m->x);
        agent_to_working(m->self, m->x);
        vector_copy(m->self->n, m->x, m->v);
        vector_copy(m->self->n, m->x, m->a);
    }
    begin(m);
    return DPDA_OK;
}

static iterate view(const void *state) {
    const automatic *m = state;
    return (iterate){.x = m->x,
                     .theta = m->y,
                     .point = m->a,
                     .metric = m->self->metric,
                     .step = 1 / m->helm.penalty,
                     .stiffness = m->helm.penalty};
}

static void archive_state(void *state, archive *store) {
    automatic *m = state;
    double *scalars[] = {&m->l1, &m->earlier_l1, &m->earlier_penalty};
    double *vectors[] = {m->z, m->reviewed_z, m->reviewed_v};
    steering_archive(&m->helm, store);
    if (store->source)
        take_up_penalty(m);
    for (size_t k = 0; k < COUNT(scalars); k++)
        archive_doubles(store, scalars[k], 1);
    for (size_t k = 0; k < COUNT(vectors); k++)
        archive_doubles(store, vectors[k], m->self->n);
    archive_doubles(store, m->state, m->fast.size);
    archive_doubles(store, m->earlier, m->fast.size);
    local_archive(&m->local, store);
    mixer_archive(&m->mix, store);
    anderson_archive(&m->fast, store);
}

static void destroy(void *state) {
    local_free(&((automatic *)state)->local);
}

const method_steps AUTOMATIC_STEPS = {create,  restart, step,          view,
                                      measure, adapt,   archive_state, destroy};
