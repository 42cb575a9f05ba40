/* How a network is to be used, apart from its links. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

typedef struct {
    bool direct;           /* point-to-point exchanges */
    bool among_neighbours; /* reductions */
    bool lossy;
    int64_t span;
} network_options;

dpda_error network_options_read(const dpda_network *network, network_options *chosen);
