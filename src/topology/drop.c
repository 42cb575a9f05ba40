#include "topology/drop.h"

#include <math.h>

#include "base/hash.h"

/* A million solves of a thousand sums each then fail once in a million. */
static const double RISK = 1e-15;

bool drop_strikes(const topology *net, int64_t t, int from, int to) {
    uint64_t draw = hash_word(hash_word(hash_word(hash_word(1, net->seed), t), from), to);
    return (double)(draw >> 11) * 0x1p-53 < net->drop;
}

/* The tries after which a path of so many hops is still unfinished only with the given risk.
 * stuck[k] is the chance of being at hop k. */
static double tries_needed(int hops, double chance, double risk, double *stuck) {
    int64_t tries = 0;
    for (int k = 0; k < hops; k++)
        stuck[k] = k == 0;
    for (double unfinished = hops > 0; unfinished > risk; tries++) {
        unfinished = 0;
        for (int k = hops - 1; k >= 0; k--) {
            stuck[k] = (1 - chance) * stuck[k] + (k > 0 ? chance * stuck[k - 1] : 0);
            unfinished += stuck[k];
        }
    }
    return (double)tries;
}

/* Each link has a try in every period or window. A sampled one also has a weaker try in every round
 * of a window but the last. */
static dpda_error bound_span(const topology *net, int origin, int64_t *rounds, pool *memory) {
    adjacency graph;
    link_set links = topology_links(net);
    double *work = NEW(memory, double, net->agents), risk = RISK / net->agents;
    TRY(adjacency_build(&graph, &links, false, memory));
    int hops = adjacency_search(&graph, origin);
    double span = tries_needed(hops, 1 - net->drop, risk, work);
    if (net->varying)
        span = (span + 1) * (double)net->period * net->window;
    if (net->varying && net->window > 1) {
        double chance = (1 - net->drop) * net->drawn / net->link_count;
        double tries = tries_needed(hops, chance, risk, work);
        span = fmin(span, tries + ceil(tries / (net->window - 1)));
    }
    *rounds = (int64_t)span;
    return DPDA_OK;
}

dpda_error drop_span(const topology *net, int origin, int64_t *rounds) {
    pool memory = {0};
    dpda_error error = bound_span(net, origin, rounds, &memory);
    pool_free(&memory);
    return error;
}
