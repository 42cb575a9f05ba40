/* This agent's neighbours in a round, from the topology or from the user's callback. */
#pragma once

#include "network/team.h"
#include "topology/topology.h"

typedef struct {
    /* The round's, in rank order. */
    int *sources, *targets;
    double *weights; /* of the sources */
    int source_count, target_count;
    bool empty;   /* nobody has a link */
    uint64_t key; /* of everybody's links */

    int most; /* a bound on both counts */
    bool directed, varying;
    topology graph;
    int *incident, incident_count; /* the links that touch this agent, in order */
    dpda_neighbours_fn callback;
    void *context;
    dpda_error failure; /* of the callback: the same on every rank, and it sticks */
    int64_t failed_round;
    bool known; /* the lists are those of `key` */
} neighbours;

dpda_error neighbours_create(neighbours *near, const dpda_network *network, const team *all,
                             pool *memory);
/* Collective with a callback, whose lists the ranks must compare before they rely on them. */
void neighbours_update(neighbours *near, team *all, int64_t round);
dpda_error neighbours_status(const neighbours *near);
uint64_t neighbours_hash(const neighbours *near);
