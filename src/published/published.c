/* DPDA and DPDA-TV (Yazdandoost Hamedani and Aybat, arXiv:1706.07907), and with mu = 0 their
 * forerunners DPDA-S and DPDA-D: one iteration with two consensus steps. */
#include "published/published.h"

#include "linalg/vector.h"
#include "network/average.h"
#include "published/own_prox.h"
#include "published/step_sizes.h"

typedef struct {
    method_context context;
    dpda_settings given;
    first_steps first;
    double eta, tau, ttau, gamma;
    double gamma_total; /* N_K, times gamma_0 */
    double last_tau;
    double *x, *previous, *xbar, *theta;
    double *dual;  /* s of DPDA, nu of DPDA-TV */
    double *point; /* where the prox was taken */
    double *z, *pull, *message, *residual;
} published;

/* theta = projection on the polar of K of theta + kappa (A z - b) */
static void dual_step(published *p) {
    double kappa = p->gamma * p->first.kappa_per_gamma;
    FOR_BLOCKS (rows, p->context.self) {
        if (!rows->cone)
            continue;
        block_residual(rows, p->z, p->residual);
        vector_add(rows->size, kappa, p->residual, p->theta + rows->offset);
        block_project(rows, p->theta + rows->offset);
    }
}

/* s += gamma z;  u = s + alpha x;  pull = sum over neighbours j of (u_i - u_j) */
static void laplacian_pull(published *p) {
    int n = p->context.self->n;
    double *s = p->dual, *u = p->message;
    for (int j = 0; j < n; j++) {
        s[j] += p->gamma * p->z[j];
        u[j] = s[j] + p->first.alpha * p->x[j];
    }
    average_laplacian(p->context.links, u, n, p->pull);
}

static int rounds_of_iteration(const dpda_settings *settings, int64_t k) {
    return (int)(isnan(settings->rounds) ? ceil(settings->rounds_log * log((double)k + 1))
                                         : settings->rounds);
}

/* omega = nu/gamma + z;  nu = gamma (omega - ball(R omega));  pull = nu + alpha (x - R x) */
static void averaging_pull(published *p, int64_t k) {
    const dpda_settings *settings = p->context.settings;
    int n = p->context.self->n, length = p->first.alpha > 0 ? 2 * n : n;
    double *nu = p->dual, *omega = p->pull, *R_omega = p->message, *R_x = p->message + n;
    for (int j = 0; j < n; j++) {
        R_omega[j] = omega[j] = nu[j] / p->gamma + p->z[j];
        R_x[j] = p->x[j];
    }
    double weight =
        average_rounds(p->context.links, rounds_of_iteration(settings, k), p->message, length, 1);
    for (int j = 0; j < length; j++)
        p->message[j] /= weight;
    double ball = isnan(settings->diameter)
                      ? 1
                      : smaller(1, 2 * settings->diameter / vector_norm(n, R_omega));
    for (int j = 0; j < n; j++)
        p->pull[j] = nu[j] = p->gamma * (omega[j] - ball * R_omega[j]);
    for (int j = 0; p->first.alpha > 0 && j < n; j++)
        p->pull[j] += p->first.alpha * (p->x[j] - R_x[j]);
}

/* x = prox of tau rho at x - tau (grad f(x) + A' theta + pull) */
static void primal_step(published *p) {
    const agent *self = p->context.self;
    agent_gradient(self, p->x, NULL, p->point);
    FOR_BLOCKS (rows, self)
        if (rows->cone)
            matrix_add_transposed(rows->A, p->theta + rows->offset, p->point);
    for (int j = 0; j < self->n; j++) {
        p->point[j] = p->x[j] - p->tau * (p->point[j] + p->pull[j]);
        p->previous[j] = p->x[j];
    }
    own_prox(self, p->tau, p->point, p->theta, p->x);
    p->last_tau = p->tau;
}

static void update_ergodic_mean(published *p) {
    p->gamma_total += p->gamma;
    for (int j = 0; j < p->context.self->n; j++)
        p->xbar[j] += p->gamma / p->gamma_total * (p->x[j] - p->xbar[j]);
}

static void update_step_sizes(published *p) {
    p->eta = 1 / sqrt(1 + p->first.mu * p->ttau);
    p->ttau *= p->eta;
    p->tau = 1 / (1 / p->ttau + p->first.mu);
    p->gamma /= p->eta;
}

static dpda_error step(void *state, int64_t k) {
    published *p = state;
    for (int j = 0; j < p->context.self->n; j++)
        p->z[j] = p->x[j] + p->eta * (p->x[j] - p->previous[j]);
    dual_step(p);
    if (p->context.kind->laplacian)
        laplacian_pull(p);
    else
        averaging_pull(p, k);
    primal_step(p);
    update_ergodic_mean(p);
    update_step_sizes(p);
    return DPDA_OK;
}

/* The step sizes start again; x and the multipliers stay. */
static dpda_error restart(void *state) {
    published *p = state;
    TRY(constants_agree(&p->context, &p->given, &p->first));
    p->eta = p->gamma_total = 0;
    p->last_tau = p->tau = p->first.tau;
    p->ttau = 1 / (1 / p->tau - p->first.mu);
    p->gamma = p->first.gamma;
    vector_copy(p->context.self->n, p->x, p->previous);
    /* nu sums to 0 only as well as the last R averaged, and nothing would correct it. */
    if (!p->context.kind->laplacian)
        vector_zero(p->context.self->n, p->dual);
    return DPDA_OK;
}

static dpda_error allocate(const method_context *context, void **state) {
    pool *memory = context->memory;
    int n = context->self->n;
    published *p = *state = NEW(memory, published, 1);
    TRY(POOL_STATUS(memory));
    *p = (published){.context = *context, .given = *context->settings};
    double **vectors[] = {&p->x, &p->previous, &p->xbar, &p->dual, &p->point, &p->z, &p->pull};
    for (size_t k = 0; k < COUNT(vectors); k++)
        *vectors[k] = NEW(memory, double, n);
    p->theta = NEW(memory, double, context->self->rows);
    p->residual = NEW(memory, double, context->self->rows);
    p->message = NEW(memory, double, 2 * n + 1);
    TRY(POOL_STATUS(memory));
    if (context->settings->start) {
        vector_copy(n, context->settings->start, p->x);
        vector_copy(n, p->x, p->point);
    }
    return DPDA_OK;
}

static dpda_error create(const method_context *context, void **state) {
    TRY(team_agree(context->self->all, allocate(context, state)));
    return restart(*state);
}

static iterate view(const void *state) {
    const published *p = state;
    return (iterate){.x = p->x,
                     .xbar = p->xbar,
                     .theta = p->theta,
                     .point = p->point,
                     .step = p->last_tau / p->context.self->all->size};
}

static void archive_state(void *state, archive *store) {
    published *p = state;
    double *scalars[] = {&p->eta, &p->tau, &p->ttau, &p->gamma, &p->gamma_total, &p->last_tau};
    double *vectors[] = {p->x, p->previous, p->xbar, p->dual, p->point};
    for (size_t k = 0; k < COUNT(scalars); k++)
        archive_doubles(store, scalars[k], 1);
    for (size_t k = 0; k < COUNT(vectors); k++)
        archive_doubles(store, vectors[k], p->context.self->n);
    archive_doubles(store, p->theta, p->context.self->rows);
}

const method_steps PUBLISHED_STEPS = {
    .create = create, .restart = restart, .step = step, .view = view, .archive = archive_state};
