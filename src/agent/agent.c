#include "agent/agent.h"

#include "linalg/portable.h"
#include "linalg/vector.h"

void agent_refresh(agent *self) {
    const dpda_problem *problem = self->problem;
    double agents = self->all->size;
    self->whole.l1 = problem->penalty.l1;
    self->whole.group = problem->penalty.group;
    self->own.l1 = self->whole.l1 / agents;
    self->own.group = self->whole.group / agents;
    self->whole_ridge = problem->ridge;
    self->ridge = problem->ridge / agents;
    for (int k = 0; k < self->block_count; k++)
        if (self->blocks[k].cone == &ABSOLUTE_VALUES) {
            self->blocks[k].upper = problem->generalized / agents;
            self->blocks[k].lower = -self->blocks[k].upper;
        }
}

bool agent_has_objective(const agent *self) {
    return self->curved || self->sloped || self->custom_terms ||
           self->whole.l1 + self->whole.group + self->problem->generalized > 0;
}

void agent_measure_rows(agent *self, double *work) {
    for (int j = 0; j < self->n; j++)
        work[j] = 1 / self->metric[j];
    FOR_BLOCKS (rows, self)
        matrix_row_squares(rows->A, work, self->row_norms + rows->offset);
    for (int r = 0; r < self->rows; r++)
        self->row_norms[r] = sqrt(self->row_norms[r]);
}

/* A bound is often the edge of the loss's domain, so without a start x keeps clear of it. */
void agent_first_point(const agent *self, const double *start, double *x) {
    for (int j = 0; j < self->n; j++)
        x[j] = start ? start[agent_member(self, j)] : 0;
    for (int j = 0; self->custom_terms && j < self->variables; j++) {
        double lower = self->whole.lower[j], upper = self->whole.upper[j];
        double margin = smaller(1, (upper - lower) / 2);
        bool inside = start ? x[j] >= lower && x[j] <= upper : lower < 0 && upper > 0;
        x[j] = inside ? x[j] : clamp(x[j], lower + margin, upper - margin);
    }
}

static double intercept_shift(const agent *self, const double *x) {
    return portable_dot(self->variables, self->centre, x) - self->level;
}

void agent_to_working(const agent *self, double *x) {
    double shift = self->shared > self->variables ? intercept_shift(self, x) : 0;
    for (int j = self->variables; j < self->shared; j++)
        x[j] += shift;
}

void agent_to_user(const agent *self, double *x) {
    double shift = self->shared > self->variables ? intercept_shift(self, x) : 0;
    for (int j = self->variables; j < self->shared; j++)
        x[j] -= shift;
}

const double *agent_for_ridge(const agent *self, const double *x) {
    const double *factors = self->whole.ridge_factors;
    for (int j = 0; factors && j < self->variables; j++)
        self->ridge_work[j] = factors[j] * x[j];
    return factors ? self->ridge_work : x;
}

void agent_gradient(const agent *self, const double *x, double *value, double *gradient) {
    loss_evaluate(&self->loss, x, value, gradient);
    if (self->ridge == 0)
        return;
    const double *weighted = agent_for_ridge(self, x);
    vector_add(self->variables, self->ridge, weighted, gradient);
    if (value)
        *value += self->ridge * vector_dot(self->variables, weighted, x) / 2;
}

void agent_prox(const agent *self, const penalty *rho, double step, const double *metric,
                const double *v, double *x) {
    vector_copy(self->n - self->variables, v + self->variables, x + self->variables);
    penalty_prox(rho, step, metric, v, x);
}

double agent_size(const agent *self, int count, const double *x) {
    double most = 0;
    for (int j = 0; j < count; j++)
        most = worse(most, fabs(x[j]) * sqrt(self->metric[j]));
    return most;
}

double agent_dual_size(const agent *self, int count, const double *g) {
    double most = 0;
    for (int j = 0; j < count; j++)
        most = worse(most, fabs(g[j]) / sqrt(self->metric[j]));
    return most;
}

double agent_own_size(const agent *self, const double *x) {
    double most = 0;
    for (int j = self->shared; j < self->n; j++)
        most = worse(most, fabs(x[j]) * sqrt(self->metric[j]));
    return most;
}
