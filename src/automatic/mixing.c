#include "automatic/mixing.h"

#include "base/random.h"
#include "linalg/vector.h"
#include "network/average.h"

enum { MAX_ROUNDS = 100000, MOST_FORCED_ROUNDS = 16 };
static const double UNDIRECTED_GOAL = 0.55, DIRECTED_GOAL = 0.05;
/* A slow solve stops tightening at a good goal or, since acceleration needs every run to be the
 * same map, at one that hides how the network varies. An unstable one goes further. */
static const double GOOD_GOAL = 0.03, STEADY_GOAL = 1e-4, STABLE_GOAL = 1e-7, TIGHTENING = 0.25;
/* A network whose rounds shrink disagreement by less than this share is taken to be cut, and gets
 * only so many rounds an iteration until it is whole again. */
static const double IDLE_DECAY = 1e-6, IDLE_ROUNDS = 32;
static const double VISIBLE = 1e-10; /* decay that the probe can still measure */

/* Differences of neighbouring ranks' draws sum to 0. */
static void seed_probe(mixer *mix) {
    const team *all = mix->links->all;
    random_stream own = {mix->observations, all->rank, 0};
    random_stream next = {mix->observations, (all->rank + 1) % all->size, 0};
    mix->probe = (random_normal(&own) - random_normal(&next)) / sqrt(2.0 * all->size);
}

/* Only a callback's network is not known to be connected. */
bool mixer_is_cut_off(const mixer *mix) {
    return mix->links->near.callback && mix->rate > 1 - IDLE_DECAY;
}

static bool choose_rounds(mixer *mix) {
    if (mix->fixed)
        return false;
    const neighbours *near = &mix->links->near;
    double plain = mix->rate > mix->goal ? ceil(log(mix->goal) / log(mix->rate)) : 1;
    double accelerated = chebyshev_rounds(mix->rate, mix->goal);
    bool chebyshev = !near->directed && !near->varying && accelerated < plain;
    /* Growth is gradual, since a network that was idle for a while looks endlessly slow. */
    double most = mixer_is_cut_off(mix) ? IDLE_ROUNDS : MAX_ROUNDS;
    int rounds = (int)smaller(chebyshev ? accelerated : plain, smaller(most, 8.0 * mix->rounds));
    if (near->varying && rounds < mix->least_rounds)
        rounds = mix->least_rounds;
    bool changed =
        chebyshev != mix->chebyshev || rounds > mix->rounds || rounds < 0.75 * mix->rounds;
    if (changed)
        mix->rounds = rounds, mix->chebyshev = chebyshev;
    return changed;
}

dpda_error mixer_create(mixer *mix, const method_context *context) {
    int n = context->self->n, agents = context->self->all->size;
    bool directed = context->links->near.directed;
    double given = context->settings->rounds;
    *mix = (mixer){.links = context->links,
                   .n = n,
                   .fixed = !isnan(given),
                   .rounds = isnan(given) ? 1 : (int)given,
                   .least_rounds = 1,
                   .rate = agents > 2 ? 0.5 : 0,
                   .goal = directed ? DIRECTED_GOAL : UNDIRECTED_GOAL};
    seed_probe(mix);
    choose_rounds(mix);
    int longest = (directed ? 2 * n : n) + 2;
    mix->message = NEW(context->memory, double, longest);
    mix->work = NEW(context->memory, double, 3 * ((size_t)n + 1));
    return exchange_reserve(mix->links, longest, context->memory);
}

/* The method is unstable on a mode that an iteration's mixing multiplies by less than this. Keeping
 * a share of the old estimate lifts the least that an odd number of plain rounds can do. */
static double laziness(const mixer *mix) {
    const double least_stable = -0.1;
    double least = mix->chebyshev || mix->rounds % 2 == 0 ? 0 : -pow(mix->rate, mix->rounds);
    return larger(0, (least_stable - least) / (1 - least));
}

static void track_undirected(mixer *mix, const double *change, double *estimate) {
    int n = mix->n;
    for (int j = 0; j < n; j++)
        mix->message[1 + j] = estimate[j] + change[j];
    if (mix->chebyshev)
        average_chebyshev(mix->links, mix->rounds, mix->rate, mix->message, n + 1, mix->work);
    else
        average_rounds(mix->links, mix->rounds, mix->message, n + 1);
    double kept = laziness(mix);
    for (int j = 0; j < n; j++)
        estimate[j] = kept * (estimate[j] + change[j]) + (1 - kept) * mix->message[1 + j];
}

/* Dividing by push-sum's weight finds the average but loses the sum. What is lost becomes the
 * surplus, which travels apart from the estimate so that it stays as small as the disagreement. */
static void track_directed(mixer *mix, const double *change, double *estimate, double *surplus) {
    int n = mix->n;
    double *old = mix->message + 1, *news = old + n;
    for (int j = 0; j < n; j++) {
        old[j] = estimate[j];
        news[j] = change[j] + surplus[j];
    }
    double weight = average_rounds(mix->links, mix->rounds, mix->message, 2 * n + 1);
    for (int j = 0; j < n; j++) {
        double mixed = weight > 0 ? (old[j] + news[j]) / weight : estimate[j];
        surplus[j] = news[j] + (estimate[j] - mixed);
        estimate[j] = mixed;
    }
}

void mixer_track(mixer *mix, const double *change, double *estimate, double *surplus) {
    mix->message[0] = mix->probe;
    if (mix->links->near.directed)
        track_directed(mix, change, estimate, surplus);
    else
        track_undirected(mix, change, estimate);
    if (mix->probed < MONITOR_EVERY) {
        mix->probe = mix->message[0];
        mix->squares[mix->probed++] = mix->probe * mix->probe;
    }
}

void mixer_measure(const mixer *mix, double *sums) {
    sums[PROBE_SUM] = mix->probe;
    vector_copy(mix->probed, mix->squares, sums + PROBE_SQUARES);
}

/* The share of the probe that an iteration left. An arithmetic mean, because one iteration that
 * mixes perfectly does not make up for several that are idle. */
static double mean_gain(const mixer *mix, const double *squares) {
    double total = 0, before = 1;
    int seen = 0;
    for (; seen < mix->probed && before > VISIBLE * VISIBLE; before = squares[seen++])
        total += sqrt(squares[seen] / before);
    return total / seen;
}

/* Renormalising the probe makes this a power iteration, which finds the slowest mode. */
static void observe(mixer *mix, const double *sums) {
    double mean = sums[PROBE_SUM] / mix->links->all->size;
    double left = sqrt(sums[PROBE_SQUARES + mix->probed - 1]);
    double gain = mean_gain(mix, sums + PROBE_SQUARES);
    double seen = mix->chebyshev ? chebyshev_eigenvalue(mix->rounds, mix->rate, gain)
                                 : pow(gain, 1.0 / mix->rounds);
    seen = smaller(seen, 1 - 1e-9);
    mix->observations++;
    if (!mix->chebyshev)
        mix->rate += (seen - mix->rate) / clamp(mix->observations - 1, 1, 4);
    else if (gain > 1.2 * chebyshev_gain(mix->rounds, mix->rate, mix->rate))
        mix->rate = seen;
    if (left > VISIBLE)
        mix->probe = (mix->probe - mean) / left;
    else
        seed_probe(mix);
    mix->probed = 0;
}

bool mixer_adapt(mixer *mix, const double *sums) {
    double rate = mix->rate;
    if (mix->probed == 0)
        return false;
    observe(mix, sums);
    bool new_polynomial = mix->chebyshev && rate != mix->rate;
    return choose_rounds(mix) || new_polynomial;
}

bool mixer_tighten(mixer *mix, bool unstable) {
    double tightest = unstable ? STABLE_GOAL : mix->links->near.varying ? STEADY_GOAL : GOOD_GOAL;
    mix->goal = clamp(TIGHTENING * mix->goal, tightest, mix->goal);
    if (unstable)
        mix->least_rounds = (int)smaller(MOST_FORCED_ROUNDS, 2.0 * mix->least_rounds);
    return choose_rounds(mix);
}

int mixer_iterations(const mixer *mix, double shrink) {
    double gain = mix->fixed ? pow(mix->rate, mix->rounds) : mix->goal;
    return (int)clamp(ceil(log(shrink) / log(gain)), 1, MAX_ROUNDS);
}

void mixer_archive(mixer *mix, archive *store) {
    archive_int(store, &mix->rounds, mix->fixed ? mix->rounds : MAX_ROUNDS);
    archive_int(store, &mix->least_rounds, MOST_FORCED_ROUNDS);
    archive_int(store, &mix->probed, MONITOR_EVERY);
    archive_int(store, &mix->observations, INT32_MAX);
    archive_flag(store, &mix->chebyshev);
    archive_doubles(store, &mix->goal, 1);
    archive_doubles(store, &mix->rate, 1);
    archive_doubles(store, &mix->probe, 1);
    archive_doubles(store, mix->squares, MONITOR_EVERY);
}
