#include "network/options.h"

static const double MOST_DROP = 0.99; /* beyond it, one message takes thousands of rounds */

dpda_error network_options_read(const dpda_network *network, network_options *chosen) {
    static const char *const EXCHANGES[] = {"graph", "direct"};
    static const char *const REDUCTIONS[] = {"global", "neighbours"};
    const char *const *exchange = FIND(EXCHANGES, "exchange", network->exchange);
    const char *const *reductions =
        exchange ? FIND(REDUCTIONS, "kind of reductions", network->reductions) : NULL;
    if (!reductions)
        return DPDA_ERROR_INPUT;
    if (!(network->drop >= 0 && network->drop <= MOST_DROP))
        return REFUSE("drop must be from 0 to %g, not %g", MOST_DROP, network->drop);
    if (network->drop > 0 && network->neighbours)
        return REFUSE("drop needs a graph or a schedule: against loss, each agent keeps a running "
                      "sum for every link, and a callback's links are not known beforehand");
    if (network->span < 0 || network->span > INT32_MAX)
        return REFUSE("span must be from 0 to %d rounds", INT32_MAX);
    *chosen = (network_options){exchange == &EXCHANGES[1], reductions == &REDUCTIONS[1],
                                network->drop > 0, network->span};
    /* Only a global call could tell when a callback's graph needs a new communicator. */
    chosen->direct |= chosen->among_neighbours && network->neighbours;
    return DPDA_OK;
}
