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
