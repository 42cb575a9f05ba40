/* This agent's neighbours in a round, from the topology or from the user's callback. No MPI. */
#pragma once

#include "topology/topology.h"

typedef struct {
    int *ranks, count; /* in increasing order */
} peers;

/* What can go wrong with a callback's network. The greatest on any rank counts. */
typedef enum {
    NO_FAULT,
    FAULT_OUT_OF_STEP,
    FAULT_CUT_OFF,
    FAULT_LISTS,
    FAULT_MEMORY,
    FAULT_CALLBACK,
    FAULTS
} network_fault;

typedef struct {
    peers sources, targets; /* the round's */
    double *weights;        /* of the sources */
    bool empty;             /* nobody has a link */
    uint64_t key;           /* of everybody's links */

    int rank, agents;
    int most;            /* a bound on both counts */
    int greatest_degree; /* of any agent in a graph or schedule */
    bool directed, varying;
    topology graph;
    int *incident, incident_count;  /* the links that touch this agent, in order */
    peers all_sources, all_targets; /* of any round */
    bool known;                     /* the lists are those of `key` */

    dpda_neighbours_fn callback;
    void *context;
    /* Each of a callback's links is hashed by its sender and by its receiver. If their sums over
     * the agents differ, somebody would wait for ever. */
    uint64_t sent, heard;
    network_fault fault; /* which sticks */
    int64_t fault_round;
} neighbours;

dpda_error neighbours_create(neighbours *near, const dpda_network *network, int rank, int agents,
                             pool *memory);
void neighbours_update(neighbours *near, int64_t round);
/* Leaves the agent without links from now on. */
void neighbours_fail(neighbours *near, network_fault fault, int64_t round);
dpda_error neighbours_status(const neighbours *near);
uint64_t neighbours_hash(const neighbours *near);
/* The place of a rank in a list, or -1. */
int peers_find(peers among, int rank);
