#include "topology/analysis.h"

#include "base/random.h"

/* Who reaches whom in one hop at some round, in compressed rows, with room for a search. */
typedef struct {
    int agents;
    int64_t *starts;
    int *peers, *distance, *queue;
} adjacency;

static dpda_error adjacency_build(adjacency *graph, const topology *net, bool reversed,
                                  pool *memory) {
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

/* Breadth first. Returns the greatest distance; agents out of reach are left at -1. */
static int search(const adjacency *graph, int origin) {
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

static dpda_error check_reach(const topology *net, bool reversed, pool *memory) {
    adjacency graph;
    TRY(adjacency_build(&graph, net, reversed, memory));
    search(&graph, 0);
    for (int i = 0; i < net->agents; i++)
        if (graph.distance[i] < 0)
            return REFUSE("the network is not %sconnected: no path leads from agent %d to agent %d",
                          net->directed ? "strongly " : "", reversed ? i : 0, reversed ? 0 : i);
    return DPDA_OK;
}

dpda_error topology_check_connected(const topology *net) {
    pool memory = {0};
    dpda_error error = check_reach(net, false, &memory);
    if (!error && net->directed)
        error = check_reach(net, true, &memory);
    pool_free(&memory);
    return error;
}

/* One round of Metropolis averaging or push-sum, for all agents at once. */
static void simulate_round(const topology *net, int64_t t, double *degree, double *x,
                           double *before) {
    round_links round = topology_round(net, t);
    for (int i = 0; i < net->agents; i++)
        degree[i] = 0, before[i] = x[i];
    for (int moving = 0; moving < 2; moving++)
        for (int k = round.first; k < round.first + round.count; k++) {
            int i = net->links[k].from, j = net->links[k].to;
            if (!topology_uses(net, t, k))
                continue;
            if (!moving) {
                degree[i]++;
                degree[j] += !net->directed;
                continue;
            }
            double flow = net->directed
                              ? before[i] / (1 + degree[i])
                              : (before[i] - before[j]) / (1 + fmax(degree[i], degree[j]));
            x[i] -= flow;
            x[j] += flow;
        }
}

/* Removes the mean, scales to length 1, and returns the length before. */
static double normalise(int n, double *x) {
    double mean = 0, squares = 0;
    for (int i = 0; i < n; i++)
        mean += x[i] / n;
    for (int i = 0; i < n; i++)
        squares += (x[i] - mean) * (x[i] - mean);
    for (int i = 0; squares > 0 && i < n; i++)
        x[i] = (x[i] - mean) / sqrt(squares);
    return sqrt(squares);
}

/* Power iteration on vectors that sum to 0, timed over the second half of the rounds. */
static double mixing_rate(const topology *net, double *work) {
    int n = net->agents;
    int64_t rounds = (int64_t)fmax(1000, fmin(20000, 2e7 / (n + net->link_count)));
    int64_t cycle = net->period * net->window, half = (rounds / 2 / cycle + 1) * cycle;
    random_stream source = {0};
    double decay = 0;
    half = half < 100 * rounds ? half : 100 * rounds;
    for (int i = 0; i < n; i++)
        work[i] = random_normal(&source);
    for (int64_t t = 0; t < 2 * half; t++) {
        simulate_round(net, t, work + n, work, work + 2 * (size_t)n);
        double kept = normalise(n, work);
        if (kept < 1e-12)
            return 0;
        decay += t >= half ? log(kept) : 0;
    }
    return exp(decay / (double)half);
}

static dpda_error describe(const topology *net, dpda_network_facts *facts,
                           void (*visit)(void *, int, int), void *context, pool *memory) {
    adjacency graph;
    double *work = NEW(memory, double, 3 * (size_t)net->agents);
    TRY(adjacency_build(&graph, net, false, memory));
    dpda_network_facts unwanted = {0};
    if (facts)
        *facts =
            (dpda_network_facts){.varying = net->varying, .mixing_rate = mixing_rate(net, work)};
    else
        facts = &unwanted;
    for (int i = 0; i < net->agents; i++) {
        int farthest = search(&graph, i), degree = 0;
        for (int j = 0; j < net->agents; j++) {
            bool counted = graph.distance[j] == 1 && (net->directed || i < j);
            degree += graph.distance[j] == 1;
            facts->links += counted;
            if (counted && visit)
                visit(context, i, j);
        }
        facts->diameter = farthest > facts->diameter ? farthest : facts->diameter;
        facts->max_degree = degree > facts->max_degree ? degree : facts->max_degree;
    }
    return DPDA_OK;
}

dpda_error topology_describe(const topology *net, dpda_network_facts *facts,
                             void (*visit)(void *context, int from, int to), void *context) {
    pool memory = {0};
    dpda_error error = describe(net, facts, visit, context, &memory);
    pool_free(&memory);
    return error;
}

void topology_add_laplacian(const topology *net, double *square) {
    size_t n = net->agents;
    for (int k = 0; k < topology_round(net, 0).count; k++) {
        dpda_link link = net->links[k];
        square[link.from * n + link.from] += link.weight;
        square[link.to * n + link.to] += link.weight;
        square[link.from * n + link.to] -= link.weight;
        square[link.to * n + link.from] -= link.weight;
    }
}
