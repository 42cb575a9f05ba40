/* One round: every agent sends one vector to its targets and hears from its sources. */
#pragma once

#include "network/neighbours.h"

enum { COMMUNICATOR_CACHE = 64 };

typedef struct {
    MPI_Comm comm;
    uint64_t key;
    int64_t uses;
} cached_graph;

typedef struct {
    team *all;
    neighbours near;
    bool direct;
    double *received; /* the sources' vectors, in rank order */
    double *copies;   /* MPI_Neighbor_alltoall wants the vector once for each target */
    MPI_Request *requests;
    cached_graph cache[COMMUNICATOR_CACHE];
    int cached, latest;
    int64_t round, bytes_sent, built;
    int64_t earlier_rounds;          /* of earlier solves: a callback's clock never goes back */
    double seconds, rebuild_seconds; /* the first includes the second */
} exchange;

/* Whether the name of an exchange means point-to-point. */
dpda_error exchange_is_direct(const char *name, bool *direct);
dpda_error exchange_create(exchange *links, const dpda_network *network, team *all, pool *memory);
dpda_error exchange_reserve(exchange *links, int longest_message, pool *memory);
/* A round has two halves, because what is sent may depend on who listens. Both are collective. */
const neighbours *exchange_begin(exchange *links);
void exchange_finish(exchange *links, const double *message, int length);
/* For a new solve, whose counts start from 0. */
void exchange_restart(exchange *links);
void exchange_free(exchange *links);
