/* One round: every agent sends one vector to its targets and hears from its sources. */
#pragma once

#include "network/audit.h"
#include "network/options.h"

enum { COMMUNICATOR_CACHE = 64 };

typedef struct {
    MPI_Comm comm;
    uint64_t key;
    int64_t uses;
} cached_graph;

/* How far a solve has come on the network. */
typedef struct {
    int64_t earlier_rounds, round; /* the links in use are those of their sum */
    int64_t bytes;
    int64_t aside_rounds,
        aside_bytes; /* spent on looking in, after which the links were put back */
} position;

typedef struct {
    team *all;
    neighbours near;
    network_options chosen;
    bool watched; /* a callback's lists are checked by the watchdog, and not in each round */
    watchdog dog;
    uint64_t epoch; /* of a watched network: messages from another are never taken */

    int longest, room; /* the buffers hold messages of this length from so many neighbours */
    pool buffers;
    double *received; /* the sources' vectors, in rank order */
    double *copies;   /* MPI_Neighbor_alltoall wants the vector once for each target */
    MPI_Request *requests;
    cached_graph cache[COMMUNICATOR_CACHE];
    int cached, latest;

    position at;
    int64_t built;
    double seconds, rebuild_seconds; /* the first includes the second */
} exchange;

dpda_error exchange_create(exchange *links, const dpda_network *network, team *all, pool *memory);
dpda_error exchange_reserve(exchange *links, int longest_message);
void exchange_free(exchange *links);

/* A round has two halves, because what is sent may depend on who listens. Both are collective. */
const neighbours *exchange_begin(exchange *links);
void exchange_finish(exchange *links, const double *message, int length);
/* A second half that uses only some of the round's links. Both ends of a link must choose it. */
void exchange_between(exchange *links, const double *message, int length, peers from, peers to);
/* Whether the message from the round's k-th source is lost, and so must not be read. */
bool exchange_lost(const exchange *links, int k);

/* The number of the next round. */
static inline int64_t exchange_clock(const exchange *links) {
    return links->at.earlier_rounds + links->at.round;
}

/* Takes back the rounds since an earlier position. The second keeps count of them. */
void exchange_go_back(exchange *links, position earlier);
void exchange_set_aside(exchange *links, position earlier);
/* For a new solve, whose counts start from a position in the last one. */
void exchange_restart(exchange *links, position origin);
/* Collective. Ends a library call with the same fault of the network on all ranks, if any. */
dpda_error exchange_settle(exchange *links);
