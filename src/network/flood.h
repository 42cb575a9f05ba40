/* Exact reductions where no route can be planned: over a callback's links, or links that lose
 * messages. A running total visits the agents in rank order, and everybody passes on the newest
 * that it has heard. The last agent completes it, and names the round in which all will stop. */
#pragma once

#include "network/exchange.h"

enum { FLOOD_HEADER = 2 }; /* numbers that travel ahead of the values */

typedef struct {
    exchange *links;
    int64_t span;      /* the rounds in which the last agent's news reaches everybody */
    bool estimated;    /* that span */
    int64_t last_call; /* the round of a reduction at which it is given up */
    double *newest;
} flood;

dpda_error flood_create(flood *tide, exchange *links, int longest, pool *memory);
/* Collective. */
void flood_reduce(flood *tide, reduction task);
