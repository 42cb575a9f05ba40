/* Which agents can reach which, over the links of all rounds. */
#pragma once

#include "base/pool.h"

typedef struct {
    int agents, link_count;
    bool directed;
    const dpda_link *links;
} link_set;

/* Who reaches whom in one hop at some round, in compressed rows, with room for a search. */
typedef struct {
    int agents;
    int64_t *starts;
    int *peers, *distance, *queue;
} adjacency;

dpda_error adjacency_build(adjacency *graph, const link_set *net, bool reversed, pool *memory);
/* Breadth first. Returns the greatest distance; agents out of reach are left at -1. */
int adjacency_search(const adjacency *graph, int origin);
dpda_error links_check_connected(const link_set *net);
