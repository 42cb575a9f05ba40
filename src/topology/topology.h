/* The links of round t, as a pure function of the network's description and t. */
#pragma once

#include "topology/reach.h"

/* The links that a schedule has in one round. A plain graph is one stage. */
typedef struct {
    int round, first, count;
    uint64_t key;
} stage;

typedef struct {
    int agents, link_count, stage_count;
    bool directed, varying;
    dpda_link *links;
    stage *stages;
    int64_t period;
    int window, drawn; /* a sampled round has `drawn` links; window 1 is no sampling */
    int half_bits;     /* of the smallest even power of two that counts the links */
    uint64_t seed;
    double drop; /* the chance that a message is lost */
} topology;

/* Builds the graph and checks that it is connected over a period. */
dpda_error topology_create(topology *net, const dpda_network *network, int agents, pool *memory);

static inline link_set topology_links(const topology *net) {
    return (link_set){net->agents, net->link_count, net->directed, net->links};
}

uint64_t topology_hash(const topology *net);
/* The most links that touch one agent, over all rounds. */
dpda_error topology_degree(const topology *net, int *most);

typedef struct {
    int first, count; /* the candidates among the links; none if the round is empty */
    uint64_t key;     /* equal keys mean equal links */
} round_links;

/* Both take a time that does not grow with the graph. */
round_links topology_round(const topology *net, int64_t t);
bool topology_uses(const topology *net, int64_t t, int candidate);
