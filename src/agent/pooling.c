#include "agent/pooling.h"

#include "linalg/portable.h"
#include "linalg/vector.h"

static void reduce(team *all, double *record, int maxima, size_t count) {
    if (maxima > 0)
        team_reduce(all, record, maxima, count);
    else
        team_sum(all, record, count);
}

static void shift(size_t count, const double *from, double *to) {
    memmove(to, from, count * sizeof *to);
}

void pooled_record(const agent *self, double *record, record_layout layout) {
    size_t n = self->n, shared = self->shared, own = n - shared, count = layout.vectors;
    double *vectors = record + layout.scalars;
    for (size_t k = 0; own > 0 && k < count; k++) {
        vector_copy(own, vectors + k * n + shared, self->own_work + k * own);
        shift(shared, vectors + k * n, vectors + k * shared);
    }
    shift(own > 0 ? layout.last_scalars : 0, vectors + count * n, vectors + count * shared);
    reduce(self->all, record, layout.maxima, layout.scalars + count * shared + layout.last_scalars);
    shift(own > 0 ? layout.last_scalars : 0, vectors + count * shared, vectors + count * n);
    for (size_t k = count; own > 0 && k-- > 0;) {
        shift(shared, vectors + k * shared, vectors + k * n);
        vector_copy(own, self->own_work + k * own, vectors + k * n + shared);
    }
}

void pooled_totals(const agent *self, double *sums, int count) {
    if (agent_is_split(self))
        team_sum(self->all, sums, count);
}

double pooled_total(const agent *self, double sum) {
    pooled_totals(self, &sum, 1);
    return sum;
}

double pooled_worst(const agent *self, double most) {
    if (!agent_is_split(self))
        return most;
    most = isnan(most) ? INFINITY : most;
    team_max(self->all, &most, 1);
    return most;
}

bool pooled_any(const agent *self, bool found) {
    return pooled_worst(self, found) > 0;
}

double pooled_dot(const agent *self, const double *x, const double *y) {
    int first = self->counted_from;
    return pooled_total(self, portable_dot(self->n - first, x + first, y + first));
}

double pooled_size(const agent *self, const double *x) {
    return pooled_worst(self, agent_size(self, self->n, x));
}

/* The agents' sizes are powers of two, and their exponents are averaged. */
double pooled_typical(const agent *self, const double *v, int power) {
    double own = typical_size(self->n, v, self->metric, power);
    if (!agent_is_split(self))
        return own;
    double weight = own > 0 ? self->n : 0;
    double sums[] = {own > 0 ? weight * smaller(logb(own), DBL_MAX_EXP) : 0, weight};
    pooled_totals(self, sums, COUNT(sums));
    return sums[1] > 0 ? ldexp(1, (int)floor(sums[0] / sums[1])) : 0;
}
