/* Sums and maxima over the whole problem's variables: x, which every agent holds, and each agent's
 * own, which never travel. All are collective, but only the first costs a reduction unless some
 * agent has variables of its own. */
#pragma once

#include "agent/agent.h"

/* Scalars, of which the first are maxima as in team_reduce; vectors of n entries; more scalars. */
typedef struct {
    int maxima, scalars, vectors;
    size_t last_scalars;
} record_layout;

/* Reduces all of a record but the vectors' own entries, which are whole already. */
void pooled_record(const agent *self, double *record, record_layout layout);

/* For sums over the entries from `counted_from` on. */
void pooled_totals(const agent *self, double *sums, int count);
double pooled_total(const agent *self, double sum);
/* For maxima over all entries. A NaN may become infinite. */
double pooled_worst(const agent *self, double most);
bool pooled_any(const agent *self, bool found);

double pooled_dot(const agent *self, const double *x, const double *y);
/* agent_size and typical_size in the metric, over all entries. */
double pooled_size(const agent *self, const double *x);
double pooled_typical(const agent *self, const double *v, int power);
