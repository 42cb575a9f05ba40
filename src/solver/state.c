/* Saving and restoring one rank's state. The layout is a stored format: to change it, add a new
 * format number and keep reading the old one. */
#include "solver/solver.h"

enum { STATE_FORMAT = 1 };

typedef struct {
    uint64_t format, agents, rank, problem, network, settings;
} identity;

static identity identify(dpda_solver *s) {
    if (!s->problem_hash)
        s->problem_hash = problem_hash(s->problem);
    return (identity){
        STATE_FORMAT,    s->all.size, s->all.rank, s->problem_hash, neighbours_hash(&s->links.near),
        s->settings_hash};
}

static void archive_solver(dpda_solver *s, archive *store) {
    int64_t *counts[] = {&s->iteration,        &s->reported,    &s->links.round,
                         &s->links.bytes_sent, &s->links.built, &s->all.reductions};
    double *scalars[] = {&s->last_worst, &s->seconds, &s->monitor_seconds, &s->links.seconds,
                         &s->links.rebuild_seconds};
    bool solved = s->result.status == DPDA_SOLVED;
    for (size_t k = 0; k < COUNT(counts); k++)
        archive_count(store, counts[k], INT64_MAX / 2);
    for (size_t k = 0; k < COUNT(scalars); k++)
        archive_doubles(store, scalars[k], 1);
    archive_flag(store, &solved);
    archive_flag(store, &s->adapt_due);
    archive_flag(store, &s->sums_finite);
    archive_flag(store, &s->warm);
    archive_doubles(store, s->sums, METHOD_SUMS);
    monitor_archive(&s->regular, store);
    s->kind->steps->archive(s->method, store);
    if (store->source)
        s->result.status = solved ? DPDA_SOLVED : DPDA_UNSOLVED;
}

size_t dpda_save(dpda_solver *solver, void *bytes, size_t capacity) {
    archive measure = {.used = sizeof(identity)};
    archive_solver(solver, &measure);
    if (bytes && capacity >= measure.used) {
        archive store = {.target = bytes, .size = capacity};
        identity own = identify(solver);
        archive_bytes(&store, &own, sizeof own);
        archive_solver(solver, &store);
    }
    return measure.used;
}

static dpda_error check_identity(dpda_solver *s, archive *store) {
    identity saved = {0}, own = identify(s);
    archive_bytes(store, &saved, sizeof saved);
    if (saved.format != STATE_FORMAT)
        return REFUSE("it is not a state in a format that dpda %s reads", DPDA_VERSION);
    if (saved.agents != own.agents)
        return REFUSE("it was saved by %llu ranks, and there are %d now",
                      (unsigned long long)saved.agents, s->all.size);
    if (saved.rank != own.rank)
        return REFUSE("rank %d was given another rank's state", s->all.rank);
    if (saved.problem != own.problem)
        return REFUSE("it was saved for other data, penalties or constraints on agent %d",
                      s->all.rank);
    if (saved.network != own.network)
        return REFUSE("it was saved for another network");
    if (saved.settings != own.settings)
        return REFUSE(
            "it was saved with other solver settings; only limits and tolerance may change");
    return store->size == dpda_save(s, NULL, 0) ? DPDA_OK : REFUSE("it has the wrong length");
}

dpda_error dpda_restore(dpda_solver *solver, const void *bytes, size_t size) {
    archive store = {.source = bytes, .size = size};
    bool changed = false;
    TRY(solver_take_changes(solver, &changed));
    TRY(team_agree(&solver->all, check_identity(solver, &store)));
    archive_solver(solver, &store);
    solver->restored_seconds = solver->seconds;
    TRY(team_agree(&solver->all, store.damaged ? REFUSE("it is damaged") : DPDA_OK));
    if (!team_same(&solver->all, solver->iteration + ((uint64_t)solver->links.round << 24)))
        return REFUSE("the ranks' states are from different iterations");
    return team_status(&solver->all);
}
