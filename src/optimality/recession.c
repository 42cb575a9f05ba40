#include "optimality/recession.h"

#include "agent/pooling.h"
#include "linalg/vector.h"
#include "optimality/limits.h"

void recession_trim(const agent *self, double share, double *direction) {
    for (int j = 0; j < self->variables; j++)
        if (isfinite(direction[j] > 0 ? self->whole.upper[j] : self->whole.lower[j]))
            direction[j] = 0;
    double least = share * pooled_size(self, direction);
    for (int j = 0; j < self->n; j++)
        if (fabs(direction[j]) * sqrt(self->metric[j]) <= least)
            direction[j] = 0;
}

static double block_recession(const block *rows, const double *direction, double *image,
                              double *terms) {
    matrix_multiply(rows->A, direction, image);
    matrix_multiply_magnitudes(rows->A, direction, terms);
    if (rows->constraint)
        block_project(rows, image);
    return block_violation(rows, image, terms);
}

double recession_violation(const agent *self, const double *direction, double *work) {
    double most = 0;
    FOR_BLOCKS (rows, self)
        if (rows->constraint)
            most = worse(most, block_recession(rows, direction, work, work + rows->size));
    return most;
}

/* A callback's far behaviour is unknown. */
bool recession_may_descend(const agent *self) {
    bool ridged = self->whole_ridge > 0 && !self->whole.ridge_factors && !agent_is_split(self);
    return !self->bounded_below && !self->custom_terms && !ridged;
}

static bool may_recede(const agent *self, int j) {
    bool boxed = j < self->variables && isfinite(self->whole.upper[j] - self->whole.lower[j]);
    return !boxed && self->modulus[j] + agent_whole_ridge(self, j) == 0;
}

void recession_pool_costs(const agent *self, double *q) {
    vector_zero(self->n, q);
    if (self->loss.P)
        vector_copy(self->n, self->loss.q, q);
    team_sum(self->all, q, self->shared);
}

/* Multipliers carry a cost from one entry's equation to another's, so the largest doubt counts. */
hidden_costs recession_find_hidden(candidate *c) {
    const agent *self = c->in.self;
    double *q = c->pinned, doubt = 0, least = INFINITY;
    if (!recession_may_descend(self))
        return (hidden_costs){0};
    recession_pool_costs(self, q);
    for (int j = 0; j < self->n; j++) {
        double unit = sqrt(self->metric[j]), left = fabs(c->shortest[j]);
        if (may_recede(self, j))
            doubt = larger(doubt, (left + c->in.rounding * c->terms[j]) / unit);
        else
            q[j] = 0;
        least = q[j] != 0 ? smaller(least, fabs(q[j]) / unit) : least;
    }
    doubt = pooled_worst(self, doubt);
    bool any = pooled_any(self, least < PLAIN_COST * doubt);
    return (hidden_costs){any, any && pooled_typical(self, q, -1) < PLAIN_COST * doubt,
                          DROWNING_COST * doubt};
}

enum { OBSTACLE, ADVERSE, FAVOURABLE, MAXIMA };

static void measure_margins(candidate *c, const double *direction, double *most) {
    const loss *f = &c->in.self->loss;
    double *margins = c->loss.direction_image, *terms = c->loss.work;
    if (!f->rows)
        return;
    matrix_multiply(f->C, direction, margins);
    matrix_multiply_magnitudes(f->C, direction, terms);
    for (int r = 0; r < f->C->rows; r++) {
        double escape = f->rows->escape ? f->rows->escape(f->d[r]) : 0;
        double margin = escape != 0 ? escape * margins[r] : -fabs(margins[r]);
        if (loss_weight(f, r) == 0)
            continue;
        most[FAVOURABLE] = larger(most[FAVOURABLE], margin);
        most[ADVERSE] = larger(most[ADVERSE], -margin);
        most[OBSTACLE] = larger(most[OBSTACLE], relative(-margin, terms[r]));
    }
}

bool recession_separates(candidate *c, const double *direction) {
    const agent *self = c->in.self;
    double *trimmed = c->pinned, most[MAXIMA] = {0};
    if (!self->labelled || !self->bounded_below)
        return false;
    vector_copy(self->n, direction, trimmed);
    recession_trim(self, SEPARATION, trimmed);
    for (int j = 0; j < self->variables; j++)
        if (agent_penalises(self, j) && trimmed[j] != 0)
            return false;
    measure_margins(c, trimmed, most);
    FOR_BLOCKS (rows, self)
        if (rows->constraint || rows->upper > 0)
            most[OBSTACLE] = larger(most[OBSTACLE], block_recession(rows, trimmed, c->row_work,
                                                                    c->row_work + rows->size));
    team_max(self->all, most, MAXIMA);
    return most[OBSTACLE] <= SEPARATION && most[ADVERSE] < SEPARATION * most[FAVOURABLE];
}

bool recession_is_saturated(candidate *c) {
    const agent *self = c->in.self;
    double least = -INFINITY;
    bool any_free = self->shared > self->variables + 1 || agent_is_split(self);
    for (int j = 0; j < self->variables; j++)
        any_free |= !agent_penalises(self, j);
    if (!self->labelled || !any_free)
        return false;
    for (int r = 0; self->loss.rows && r < self->loss.C->rows; r++)
        if (loss_weight(&self->loss, r) > 0)
            least = larger(least, -c->loss.weights[r] / loss_weight(&self->loss, r));
    team_max(self->all, &least, 1);
    return -least < UNSEEN;
}
