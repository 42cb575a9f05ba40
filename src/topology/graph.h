/* The base graph: built in, or the user's list of links. */
#pragma once

#include "base/pool.h"

/* Fills a list of dpda_link, sorted by (round, from, to), without repeats or loops, with every
 * weight set and, if undirected, from < to. */
dpda_error graph_build(const dpda_network *network, int agents, list *links);
