#include "automatic/admm.h"

#include "automatic/tuning.h"
#include "linalg/vector.h"

dpda_error admm_create(admm *m, const method_context *context) {
    pool *memory = context->memory;
    const agent *self = context->self;
    bool directed = context->links->near.directed;
    int n = self->n, size = (directed ? 4 : 3) * n + self->rows;
    *m = (admm){.self = self,
                .state = NEW(memory, double, size),
                .size = size,
                .penalty = NEW(memory, double, n),
                .z = NEW(memory, double, n),
                .change = NEW(memory, double, n),
                .weights = NEW(memory, double, n + self->rows)};
    TRY(tracker_create(&m->average, context));
    m->v = m->state, m->y = m->v + n, m->a = m->y + self->rows, m->x = m->a + n;
    m->surplus = directed ? m->x + n : NULL;
    return local_create(&m->local, self, m->x, memory);
}

void admm_update_z(admm *m) {
    agent_prox(m->self, &m->self->whole, 1, m->penalty, m->a, m->z);
}

dpda_error admm_step(admm *m) {
    double *centre = m->change;
    for (int j = 0; j < m->self->n; j++)
        centre[j] = 2 * m->z[j] - m->v[j];
    dpda_error error = local_solve(&m->local, &(local_task){centre, m->y, m->z});
    vector_copy(m->self->rows, m->local.theta, m->y);
    for (int j = 0; j < m->self->n; j++) {
        m->change[j] = RELAXATION * (m->x[j] - m->z[j]);
        m->v[j] += m->change[j];
    }
    tracker_update(&m->average, m->change, m->a, m->surplus);
    admm_update_z(m);
    return error;
}

/* The agents' z differ, but each one's v - a - surplus is only scaled, so their sum stays 0. */
void admm_scale_u(const admm *m, double *state, int j, double z, double factor) {
    double *v = state, *a = state + (m->a - m->state);
    v[j] = z + factor * (v[j] - z);
    a[j] = z + factor * (a[j] - z);
    if (m->surplus)
        state[m->surplus - m->state + j] *= factor;
}

void admm_take_penalties(admm *m, double stiffening) {
    for (int j = 0; j < m->self->n; j++) {
        m->local.pull[j] = m->penalty[j] / m->self->all->size;
        m->weights[j] = sqrt(m->local.pull[j] / RELAXATION);
    }
    local_take_pull(&m->local, stiffening);
    for (int r = 0; r < m->self->rows; r++)
        m->weights[m->self->n + r] = 1 / sqrt(local_sigma(&m->local, r));
}

void admm_average_afresh(admm *m, double shrink) {
    vector_copy(m->self->n, m->v, m->a);
    vector_zero(m->self->n, m->change);
    if (m->surplus)
        vector_zero(m->self->n, m->surplus);
    for (int k = mixing_iterations(&m->average.mix, shrink); k > 0; k--)
        tracker_update(&m->average, m->change, m->a, m->surplus);
}

/* There, pull (v - x) balances this agent's gradient. */
void admm_adopt(admm *m, const double *x, const double *theta) {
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
    admm_update_z(m);
}
