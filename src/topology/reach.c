#include "topology/reach.h"

dpda_error adjacency_build(adjacency *graph, const link_set *net, bool reversed, pool *memory) {
    int n = net->agents, ways = net->directed ? 1 : 2;
    *graph = (adjacency){n, NEW(memory, int64_t, n + 2),
                         NEW(memory, int, (size_t)ways * net->link_count), NEW(memory, int, n),
                         NEW(memory, int, n)};
    TRY(POOL_STATUS(memory));
    for (int filling = 0; filling < 2; filling++) {
        for (int k = 0; k < net->link_count; k++)
            for (int way = 0; way < ways; way++) {
                int ends[] = {net->links[k].from, net->links[k].to}, from = way ^ reversed;
                if (filling)
                    graph->peers[graph->starts[ends[from] + 1]++] = ends[!from];
                else
                    graph->starts[ends[from] + 2]++;
            }
        for (int i = 0; !filling && i < n; i++)
            graph->starts[i + 2] += graph->starts[i + 1];
    }
    return DPDA_OK;
}

int adjacency_search(const adjacency *graph, int origin) {
    int found = 1;
    for (int i = 0; i < graph->agents; i++)
        graph->distance[i] = -(i != origin);
    graph->queue[0] = origin;
    for (int next = 0; next < found; next++) {
        int i = graph->queue[next];
        for (int64_t k = graph->starts[i]; k < graph->starts[i + 1]; k++)
            if (graph->distance[graph->peers[k]] < 0) {
                graph->distance[graph->peers[k]] = graph->distance[i] + 1;
                graph->queue[found++] = graph->peers[k];
            }
    }
    return graph->distance[graph->queue[found - 1]];
}

static dpda_error check_reach(const link_set *net, bool reversed, pool *memory) {
    adjacency graph;
    TRY(adjacency_build(&graph, net, reversed, memory));
    adjacency_search(&graph, 0);
    for (int i = 0; i < net->agents; i++)
        if (graph.distance[i] < 0)
            return REFUSE("the network is not %sconnected: no path leads from agent %d to agent %d",
                          net->directed ? "strongly " : "", reversed ? i : 0, reversed ? 0 : i);
    return DPDA_OK;
}

dpda_error links_check_connected(const link_set *net) {
    pool memory = {0};
    dpda_error error = check_reach(net, false, &memory);
    if (!error && net->directed)
        error = check_reach(net, true, &memory);
    pool_free(&memory);
    return error;
}
