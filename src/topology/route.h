/* Routes for an exact sum over the links: the terms are gathered at one agent, and the total
 * spreads from there, each in the fewest rounds that the links allow. Every agent works out the
 * same route from the network's description, and keeps its own part. */
#pragma once

#include "topology/topology.h"

typedef struct {
    int64_t round; /* counted from the route's start */
    int peer;
    bool sends;
} hop;

typedef struct {
    int64_t gathering, rounds; /* the second includes the first; it is -1 if there is no route */
    hop *hops;                 /* this agent's, by round and then by peer */
    int hop_count;
} route;

typedef struct {
    const topology *net;
    int agent;
    uint64_t *roots,
        *before; /* for each agent, a bit for each candidate that it is in touch with */
    route found;
    int64_t diameter; /* 0 until it is known */
} router;

/* `links` is the number of those that touch the agent. */
dpda_error router_create(router *planner, const topology *net, int agent, int links, pool *memory);
/* The route that begins in round `start`, if neither half needs more than `limit` rounds. */
const route *router_plan(router *planner, int64_t start, int64_t limit);
/* The rounds from `start` in which everybody hears of everybody, if all pass on all that they hear.
 * It is -1 among many agents, where finding out would cost too much. */
int64_t router_diameter(router *planner, int64_t start);
