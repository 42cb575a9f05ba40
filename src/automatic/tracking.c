#include "automatic/tracking.h"

#include "automatic/tuning.h"
#include "base/random.h"
#include "linalg/vector.h"
#include "network/average.h"

/* Differences of neighbouring ranks' draws sum to 0. */
static void draw_probe(tracker *t) {
    const team *all = t->links->all;
    random_stream own = {t->probes, all->rank, 0},
                  next = {t->probes, (all->rank + 1) % all->size, 0};
    t->probe = (random_normal(&own) - random_normal(&next)) / sqrt(2.0 * all->size);
    t->probes++;
}

dpda_error tracker_create(tracker *t, const method_context *context) {
    const neighbours *near = &context->links->near;
    network_kind kind = {context->self->all->size, near->directed, near->varying,
                         near->callback != NULL};
    int n = context->self->n, longest = (near->directed ? 2 * n : n) + 2;
    *t = (tracker){.links = context->links,
                   .n = n,
                   .mix = mixing_start(kind, context->settings->rounds),
                   .message = NEW(context->memory, double, longest),
                   .work = NEW(context->memory, double, 3 * ((size_t)n + 1))};
    draw_probe(t);
    return POOL_STATUS(context->memory);
}

static void track_undirected(tracker *t, const double *change, double *estimate) {
    int n = t->n;
    for (int j = 0; j < n; j++)
        t->message[1 + j] = estimate[j] + change[j];
    if (t->mix.chebyshev)
        average_chebyshev(t->links, t->mix.rounds, t->mix.rate, t->message, n + 1, t->work);
    else
        average_rounds(t->links, t->mix.rounds, t->message, n + 1);
    double kept = mixing_laziness(&t->mix);
    for (int j = 0; j < n; j++)
        estimate[j] = kept * (estimate[j] + change[j]) + (1 - kept) * t->message[1 + j];
}

/* Dividing by push-sum's weight finds the average but loses the sum. What is lost becomes the
 * surplus, which travels apart from the estimate so that it stays as small as the disagreement. */
static void track_directed(tracker *t, const double *change, double *estimate, double *surplus) {
    int n = t->n;
    double *old = t->message + 1, *news = old + n;
    for (int j = 0; j < n; j++) {
        old[j] = estimate[j];
        news[j] = change[j] + surplus[j];
    }
    double weight = average_rounds(t->links, t->mix.rounds, t->message, 2 * n + 1);
    for (int j = 0; j < n; j++) {
        double mixed = weight > 0 ? (old[j] + news[j]) / weight : estimate[j];
        surplus[j] = news[j] + (estimate[j] - mixed);
        estimate[j] = mixed;
    }
}

void tracker_update(tracker *t, const double *change, double *estimate, double *surplus) {
    t->message[0] = t->probe;
    if (t->links->near.directed)
        track_directed(t, change, estimate, surplus);
    else
        track_undirected(t, change, estimate);
    if (t->probed < MONITOR_EVERY) {
        t->probe = t->message[0];
        t->squares[t->probed++] = t->probe * t->probe;
    }
}

void tracker_measure(const tracker *t, double *sums) {
    sums[PROBE_SUM] = t->probe;
    vector_copy(t->probed, t->squares, sums + PROBE_SQUARES);
}

/* Renormalising the probe makes this a power iteration, which finds the slowest mode. */
bool tracker_adapt(tracker *t, const double *sums) {
    int probed = t->probed;
    if (probed == 0)
        return false;
    double left = sqrt(sums[PROBE_SQUARES + probed - 1]);
    if (left > VISIBLE)
        t->probe = (t->probe - sums[PROBE_SUM] / t->links->all->size) / left;
    else
        draw_probe(t);
    t->probed = 0;
    return mixing_observe(&t->mix, sums + PROBE_SQUARES, probed);
}

void tracker_archive(tracker *t, archive *store) {
    mixing_archive(&t->mix, store);
    archive_int(store, &t->probed, MONITOR_EVERY);
    archive_count(store, &t->probes, INT64_MAX / 2);
    archive_doubles(store, &t->probe, 1);
    archive_doubles(store, t->squares, MONITOR_EVERY);
}
