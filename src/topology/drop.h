/* Messages that are lost: each with the same chance, and independently of the others. */
#pragma once

#include "topology/topology.h"

/* Only the receiver may ask, since the sender is not told. */
bool drop_strikes(const topology *net, int64_t t, int from, int to);
/* The rounds in which news from an agent, passed on over every link, reaches everybody. The chance
 * that it does not is below 1e-15. */
dpda_error drop_span(const topology *net, int origin, int64_t *rounds);
