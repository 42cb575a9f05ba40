/* Carries the team's reductions over the links, in place of global calls. */
#pragma once

#include "network/flood.h"
#include "network/relay.h"

typedef struct {
    relay chain; /* which a method may also use for its own sums */
    flood tide;
    size_t piece; /* a longer reduction takes several trips */
} carrier;

/* Also reserves the exchange's buffers: for a method's longest message and, if the links are to
 * carry them, for the longest reduction that should take one trip. */
dpda_error carrier_create(carrier *post, exchange *links, int longest_message,
                          int longest_reduction, pool *memory);
/* From now on, if the network's options ask for it. The ranks must be known to have the same. */
void carrier_take_over(carrier *post);
