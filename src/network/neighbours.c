#include "network/neighbours.h"

#include <stdlib.h>

#include "base/hash.h"

static bool touches(dpda_link link, int rank) {
    return link.from == rank || link.to == rank;
}

static dpda_error find_incident(neighbours *near, int rank, pool *memory) {
    const topology *graph = &near->graph;
    int count = 0;
    for (int k = 0; k < graph->link_count; k++)
        count += touches(graph->links[k], rank);
    near->incident = NEW(memory, int, count);
    TRY(POOL_STATUS(memory));
    for (const stage *at = graph->stages; at < graph->stages + graph->stage_count; at++) {
        int before = near->incident_count;
        for (int k = at->first; k < at->first + at->count; k++)
            if (touches(graph->links[k], rank))
                near->incident[near->incident_count++] = k;
        if (near->incident_count - before > near->most)
            near->most = near->incident_count - before;
    }
    return DPDA_OK;
}

dpda_error neighbours_create(neighbours *near, const dpda_network *network, const team *all,
                             pool *memory) {
    *near = (neighbours){.directed = network->directed,
                         .varying = true,
                         .callback = network->neighbours,
                         .context = network->context};
    if (near->callback) {
        near->most = all->size;
    } else {
        TRY(topology_create(&near->graph, network, all->size, memory));
        TRY(find_incident(near, all->rank, memory));
        near->varying = near->graph.varying;
    }
    near->sources = NEW(memory, int, near->most);
    near->targets = NEW(memory, int, near->most);
    near->weights = NEW(memory, double, near->most);
    return POOL_STATUS(memory);
}

static int first_incident(const neighbours *near, int link) {
    int low = 0, high = near->incident_count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if (near->incident[middle] < link)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The links are sorted by (from, to), which puts both lists in rank order. */
static void list_from_topology(neighbours *near, int rank, int64_t t) {
    round_links round = topology_round(&near->graph, t);
    near->empty = round.count == 0;
    if (near->known && !near->empty && round.key == near->key)
        return;
    near->key = round.key;
    near->known = !near->empty;
    near->source_count = near->target_count = 0;
    for (int k = first_incident(near, round.first);
         k < near->incident_count && near->incident[k] < round.first + round.count; k++) {
        dpda_link link = near->graph.links[near->incident[k]];
        int peer = link.from + link.to - rank;
        if (!topology_uses(&near->graph, t, near->incident[k]))
            continue;
        if (!near->directed || link.from == rank)
            near->targets[near->target_count++] = peer;
        if (!near->directed || link.to == rank) {
            near->weights[near->source_count] = link.weight;
            near->sources[near->source_count++] = peer;
        }
    }
}

static int by_rank(const void *a, const void *b) {
    int left = *(const int *)a, right = *(const int *)b;
    return (left > right) - (left < right);
}

static bool sort_ranks(int *ranks, int count, const team *all) {
    if (count < 0 || count >= all->size)
        return false;
    qsort(ranks, count, sizeof *ranks, by_rank);
    for (int k = 0; k < count; k++)
        if (ranks[k] < 0 || ranks[k] >= all->size || ranks[k] == all->rank ||
            (k > 0 && ranks[k] == ranks[k - 1]))
            return false;
    return true;
}

static uint64_t link_hash(int from, int to) {
    return hash_word(hash_word(0, from), to);
}

/* Each link is hashed by its sender and by its receiver. If the two sums differ, somebody would
 * wait for ever. */
static void list_from_callback(neighbours *near, team *all, int64_t t) {
    enum { FAILED, INVALID, SENT, HEARD, LINKS, WORDS };
    uint64_t words[WORDS] = {0};
    near->source_count = near->target_count = 0;
    words[FAILED] = near->callback(near->context, t, near->sources, &near->source_count,
                                   near->targets, &near->target_count) != 0;
    bool valid = !words[FAILED] && sort_ranks(near->sources, near->source_count, all);
    if (valid && !near->directed) {
        near->target_count = near->source_count;
        memcpy(near->targets, near->sources, near->source_count * sizeof(int));
    }
    valid = valid && sort_ranks(near->targets, near->target_count, all);
    for (int k = 0; valid && k < near->source_count; k++)
        words[HEARD] += link_hash(near->sources[k], all->rank);
    for (int k = 0; valid && k < near->target_count; k++)
        words[SENT] += link_hash(all->rank, near->targets[k]);
    words[INVALID] = !valid;
    words[LINKS] = near->target_count;
    team_sum_words(all, words, WORDS);
    if (words[INVALID] || words[SENT] != words[HEARD]) {
        near->failure = words[FAILED] ? DPDA_ERROR_CALLBACK : DPDA_ERROR_INPUT;
        near->failed_round = t;
    }
    near->key = words[SENT];
    near->empty = words[LINKS] == 0;
}

void neighbours_update(neighbours *near, team *all, int64_t round) {
    if (!near->callback && (near->varying || !near->known))
        list_from_topology(near, all->rank, round);
    else if (near->callback && !near->failure)
        list_from_callback(near, all, round);
    if (near->failure || all->mpi_failure) {
        near->empty = true;
        near->source_count = near->target_count = 0;
    }
}

dpda_error neighbours_status(const neighbours *near) {
    if (!near->failure)
        return DPDA_OK;
    return FAIL(near->failure, "in round %lld the neighbours callback %s",
                (long long)near->failed_round,
                near->failure == DPDA_ERROR_CALLBACK
                    ? "failed"
                    : "gave lists that do not fit: each link needs two different ranks, and must "
                      "be listed once by both");
}

uint64_t neighbours_hash(const neighbours *near) {
    return near->callback ? near->directed : topology_hash(&near->graph);
}
