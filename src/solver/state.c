/* Saving and restoring one rank's state. The layout is a stored format: to change it, add a new
 * format number and keep reading the old one. */
#include <stdlib.h>

#include "base/hash.h"
#include "solver/solver.h"

enum { STATE_FORMAT = 2 };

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
    double *scalars[] = {&s->tests.last_worst, &s->seconds, &s->monitor_seconds, &s->links.seconds,
                         &s->links.rebuild_seconds};
    bool solved = s->result.status == DPDA_SOLVED;
    for (size_t k = 0; k < COUNT(counts); k++)
        archive_count(store, counts[k], INT64_MAX / 4);
    for (size_t k = 0; k < COUNT(scalars); k++)
        archive_doubles(store, scalars[k], 1);
    archive_flag(store, &solved);
    archive_flag(store, &s->adapt_due);
    archive_flag(store, &s->sums_finite);
    archive_flag(store, &s->warm);
    if (store->format == 1) { /* it held the 64 sums of a default method that has since changed */
        archive_skip(store, 64 * sizeof(double));
        s->adapt_due &= s->kind->published;
        s->tests = schedule_resume(s->iteration, s->tests.last_worst);
        s->links.earlier_rounds = 0;
    } else {
        schedule_archive(&s->tests, store);
        archive_count(store, &s->links.earlier_rounds, INT64_MAX / 4);
    }
    screen_archive(&s->regular, store);
    s->kind->steps->archive(s->method, store);
    if (store->source)
        s->result.status = solved ? DPDA_SOLVED : DPDA_UNSOLVED;
}

size_t dpda_save(dpda_solver *solver, void *bytes, size_t capacity) {
    if (!solver)
        return 0;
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
    if (saved.format < 1 || saved.format > STATE_FORMAT)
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
    store->format = (int)saved.format;
    return DPDA_OK;
}

/* What decides the next collective call must be the same on every rank. */
static uint64_t course_hash(const dpda_solver *s) {
    double numbers[] = {(double)s->iteration,
                        (double)s->links.round,
                        (double)s->links.earlier_rounds,
                        s->adapt_due,
                        s->sums_finite,
                        s->warm,
                        s->regular.waiting,
                        s->result.status == DPDA_SOLVED,
                        (double)s->tests.next_review,
                        (double)s->tests.next_confirmation,
                        s->tests.hopeless};
    return hash_doubles(0, numbers, COUNT(numbers));
}

static dpda_error load(dpda_solver *s, archive *store) {
    archive_solver(s, store);
    bool whole = !store->damaged && store->used == store->size;
    TRY(team_agree(&s->all, whole ? DPDA_OK : REFUSE("it is damaged, or has the wrong length")));
    if (!team_same(&s->all, course_hash(s)))
        return REFUSE("the ranks' states are from different iterations");
    s->restored_seconds = s->seconds;
    return team_status(&s->all);
}

/* A state that is refused leaves the solver as it was. */
dpda_error dpda_restore(dpda_solver *solver, const void *bytes, size_t size) {
    archive store = {.source = bytes, .size = bytes ? size : 0, .damaged = !bytes};
    TRY(solver_take_changes(solver));
    dpda_status status = solver->result.status;
    size_t kept = dpda_save(solver, NULL, 0);
    unsigned char *backup = malloc(kept);
    dpda_error error =
        team_agree(&solver->all, backup ? check_identity(solver, &store) : OUT_OF_MEMORY());
    if (!error) {
        dpda_save(solver, backup, kept);
        error = load(solver, &store);
        if (error) {
            archive_solver(solver,
                           &(archive){.source = backup, .size = kept, .used = sizeof(identity)});
            solver->result.status = status;
        }
    }
    free(backup);
    return error;
}
