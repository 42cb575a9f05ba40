/* Rounds of averaging on two ranks, against bare MPI calls with the same messages. */
#include "network/average.h"
#include "timing.h"

enum { LONGEST = 100000, PERIOD = 1000, BATCH = 10 };
static team all;
static exchange links;
static MPI_Comm kept;
static int n, other;
static double v[LONGEST + 1], heard[LONGEST + 1];

static MPI_Comm build_graph(void) {
    MPI_Comm graph = MPI_COMM_NULL;
    int *volatile unweighted = MPI_UNWEIGHTED;
    MPI_Dist_graph_create_adjacent(all.comm, 1, &other, unweighted, 1, &other, unweighted,
                                   MPI_INFO_NULL, 0, &graph);
    return graph;
}

static void average(void) {
    average_rounds(&links, BATCH, v, n, 1);
}

static void exchange_only(void) {
    for (int k = 0; k < BATCH; k++) {
        exchange_begin(&links);
        exchange_finish(&links, v, n + 1);
    }
}

static void bare_kept(void) {
    for (int k = 0; k < BATCH; k++)
        MPI_Neighbor_alltoall(v, n + 1, MPI_DOUBLE, heard, n + 1, MPI_DOUBLE, kept);
}

static void bare_direct(void) {
    for (int k = 0; k < BATCH; k++)
        MPI_Sendrecv(v, n + 1, MPI_DOUBLE, other, 1, heard, n + 1, MPI_DOUBLE, other, 1, all.comm,
                     MPI_STATUS_IGNORE);
}

static void bare_rebuilt(void) {
    for (int k = 0; k < BATCH; k++) {
        MPI_Comm graph = build_graph();
        MPI_Neighbor_alltoall(v, n + 1, MPI_DOUBLE, heard, n + 1, MPI_DOUBLE, graph);
        MPI_Comm_free(&graph);
    }
}

static void measure(const char *name, const dpda_network *network, int length, void (*bare)(void)) {
    pool memory = {0};
    char label[100];
    n = length;
    require(exchange_create(&links, network, &all, &memory));
    require(exchange_reserve(&links, n + 1));
    snprintf(label, sizeof label, "%s, n = %d: 10 exchanges / bare", name, n);
    compare(label, exchange_only, bare, n < LONGEST ? 1000 : 20);
    snprintf(label, sizeof label, "%s, n = %d: 10 exchanges with mixing / bare", name, n);
    compare(label, average, bare, n < LONGEST ? 1000 : 20);
    exchange_free(&links);
    pool_free(&memory);
}

int main(void) {
    static dpda_link schedule[PERIOD];
    dpda_network network;
    MPI_Init(NULL, NULL);
    require(team_open(&all, MPI_COMM_WORLD));
    require(all.size == 2 ? DPDA_OK : REFUSE("this takes two ranks"));
    other = 1 - all.rank;
    kept = build_graph();
    dpda_network_defaults(&network, sizeof network);
    measure("kept communicator", &network, 20, bare_kept);
    measure("kept communicator", &network, LONGEST, bare_kept);
    network.exchange = "direct";
    measure("direct", &network, 20, bare_direct);
    measure("direct", &network, LONGEST, bare_direct);
    for (int t = 0; t < PERIOD; t++) /* weights make the graphs differ, and so miss the cache */
        schedule[t] = (dpda_link){0, 1, t, 1 + t};
    network.exchange = "graph", network.graph = "schedule";
    network.links = schedule, network.link_count = PERIOD;
    measure("changing graph", &network, 20, bare_rebuilt);
    MPI_Comm_free(&kept);
    team_close(&all);
    return MPI_Finalize();
}
