#include "network/exchange.h"

#include "linalg/vector.h"

dpda_error exchange_is_direct(const char *name, bool *direct) {
    static const char *const NAMES[] = {"graph", "direct"};
    const char *const *found = FIND(NAMES, "exchange", name);
    *direct = found == &NAMES[1];
    return found ? DPDA_OK : DPDA_ERROR_INPUT;
}

dpda_error exchange_create(exchange *links, const dpda_network *network, team *all, pool *memory) {
    *links = (exchange){.all = all};
    TRY(exchange_is_direct(network->exchange, &links->direct));
    return neighbours_create(&links->near, network, all, memory);
}

dpda_error exchange_reserve(exchange *links, int longest_message, pool *memory) {
    size_t most = links->near.most;
    links->received = NEW(memory, double, most *longest_message);
    links->copies = NEW(memory, double, links->direct ? 0 : most *longest_message);
    links->requests = NEW(memory, MPI_Request, 2 * most);
    return POOL_STATUS(memory);
}

/* A free slot, or the least used one: graphs that recur stay, and the rest share one slot. */
static cached_graph *vacate(exchange *links) {
    if (links->cached < COMMUNICATOR_CACHE)
        return &links->cache[links->cached++];
    cached_graph *least = links->cache;
    for (int k = 1; k < links->cached; k++)
        if (links->cache[k].uses <= least->uses)
            least = &links->cache[k];
    team_note(links->all, MPI_Comm_free(&least->comm));
    return least;
}

/* The key covers everybody's links, so all ranks build or reuse together. The non-adjacent
 * constructor and reorder = 1 hang in released versions of Open MPI. */
static MPI_Comm graph_communicator(exchange *links) {
    const neighbours *near = &links->near;
    for (int k = 0, at = links->latest; k < links->cached; k++, at = (at + 1) % links->cached)
        if (links->cache[at].key == near->key) {
            links->latest = at;
            links->cache[at].uses++;
            return links->cache[at].comm;
        }
    double start = team_clock();
    cached_graph *slot = vacate(links);
    *slot = (cached_graph){MPI_COMM_NULL, near->key, 1};
    int *volatile unweighted = MPI_UNWEIGHTED; /* a marker that GCC would take for an empty array */
    team_note(links->all,
              MPI_Dist_graph_create_adjacent(links->all->comm, near->source_count, near->sources,
                                             unweighted, near->target_count, near->targets,
                                             unweighted, MPI_INFO_NULL, 0, &slot->comm));
    links->latest = (int)(slot - links->cache);
    links->built++;
    links->rebuild_seconds += team_clock() - start;
    return slot->comm;
}

static void exchange_on_graph(exchange *links, const double *message, int length) {
    MPI_Comm graph = graph_communicator(links);
    if (links->all->mpi_failure)
        return;
    if (links->near.target_count > 1) {
        for (int k = 0; k < links->near.target_count; k++)
            vector_copy(length, message, links->copies + (size_t)k * length);
        message = links->copies;
    }
    team_note(links->all, MPI_Neighbor_alltoall(message, length, MPI_DOUBLE, links->received,
                                                length, MPI_DOUBLE, graph));
}

static void exchange_directly(exchange *links, const double *message, int length) {
    const neighbours *near = &links->near;
    MPI_Request *next = links->requests;
    for (int k = 0; k < near->source_count; k++)
        team_note(links->all, MPI_Irecv(links->received + (size_t)k * length, length, MPI_DOUBLE,
                                        near->sources[k], 0, links->all->comm, next++));
    for (int k = 0; k < near->target_count; k++)
        team_note(links->all, MPI_Isend(message, length, MPI_DOUBLE, near->targets[k], 0,
                                        links->all->comm, next++));
    MPI_Status *volatile ignored = MPI_STATUSES_IGNORE; /* likewise a marker */
    if (!links->all->mpi_failure)
        team_note(links->all, MPI_Waitall((int)(next - links->requests), links->requests, ignored));
}

const neighbours *exchange_begin(exchange *links) {
    neighbours_update(&links->near, links->all, links->earlier_rounds + links->round++);
    return &links->near;
}

void exchange_finish(exchange *links, const double *message, int length) {
    if (links->near.empty)
        return;
    links->bytes_sent += (int64_t)links->near.target_count * length * (int64_t)sizeof *message;
    if (links->direct)
        exchange_directly(links, message, length);
    else
        exchange_on_graph(links, message, length);
}

void exchange_restart(exchange *links) {
    links->earlier_rounds += links->near.callback ? links->round : 0;
    links->round = links->bytes_sent = links->built = 0;
    links->seconds = links->rebuild_seconds = 0;
}

void exchange_free(exchange *links) {
    for (int k = 0; k < links->cached && !links->all->mpi_failure; k++)
        MPI_Comm_free(&links->cache[k].comm);
    links->cached = 0;
}
