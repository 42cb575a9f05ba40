/* Creating and freeing a solver. Each local step ends in an agreement, so that an error on one rank
 * is returned by all. */
#include "solver/solver.h"

#include <stdlib.h>

#include "agent/scaling.h"
#include "agent/setup.h"
#include "linalg/vector.h"
#include "solver/abi.h"
#include "solver/settings.h"

static dpda_error copy_vector(dpda_solver *s, const double **vector, const char *name) {
    if (!*vector)
        return DPDA_OK;
    if (!vector_is_finite(s->problem->n, *vector))
        return REFUSE("%s has an entry that is not finite", name);
    *vector = pool_copy(&s->memory, *vector, s->problem->n, sizeof **vector);
    return POOL_STATUS(&s->memory);
}

static dpda_error adopt_inputs(dpda_solver *s, dpda_problem *problem, const dpda_network *network,
                               const dpda_settings *settings) {
    dpda_network own_network;
    TRY(problem_check(problem));
    if (problem->in_use)
        return REFUSE("the problem is in use by another solver");
    s->problem = problem;
    problem->in_use = true;
    problem->changed = false;
    problem->fault = (callback_fault){0};
    TRY(settings_adopt(settings, &s->settings, &s->kind, s->warning));
    TRY(copy_vector(s, &s->settings.start, "start"));
    TRY(copy_vector(s, &s->settings.reference, "reference"));
    s->settings_hash = settings_hash(&s->settings, problem->n);
    TRY(network_import(network, &own_network));
    TRY(exchange_create(&s->links, &own_network, &s->all, &s->memory));
    return method_check_fit(s->kind, s->links.near.directed, s->links.near.varying);
}

static void add_warning(char *warning, const char *text) {
    text_append(warning, MESSAGE_SIZE, "%s%s", warning[0] ? "; " : "", text);
}

static dpda_error check_same(dpda_solver *s, uint64_t hash, const char *what) {
    return team_same(&s->all, hash) ? team_status(&s->all)
                                    : REFUSE("the ranks were given different %s", what);
}

static dpda_error check_same_problem(dpda_solver *s) {
    return check_same(s, problem_shared_hash(s->problem), "sizes, penalty weights or groups");
}

static dpda_error check_ranks_match(dpda_solver *s) {
    TRY(check_same_problem(s));
    TRY(check_same(s, s->settings_hash + settings_limits_hash(&s->settings), "settings"));
    TRY(check_same(s, neighbours_hash(&s->links.near) + s->links.direct, "networks"));
    bool same_D = team_same(&s->all, matrix_hash(0, s->problem->D.A));
    double unverified = s->problem->loss.unverified;
    team_max(&s->all, &unverified, 1);
    if (!same_D)
        add_warning(s->warning, "the agents' matrices D differ, and each counts with 1/N of the "
                                "weight; for one penalty, give every agent all of D");
    if (unverified > 0)
        add_warning(s->warning, "P is too large to factorise, so it is only probed for negative "
                                "eigenvalues, and may not be convex");
    double reasons[] = {s->settings.progress != NULL,
                        s->settings.interrupt || problem_has_callbacks(s->problem) ||
                            s->links.near.callback || !s->kind->published};
    team_max(&s->all, reasons, COUNT(reasons));
    s->listened = reasons[0] > 0;
    s->watched = s->listened || reasons[1] > 0;
    return DPDA_OK;
}

static dpda_error allocate_outputs(dpda_solver *s) {
    s->x = NEW(&s->memory, double, s->self.n);
    s->agent_x = NEW(&s->memory, double, s->self.n);
    s->result = (dpda_result){.message = s->message,
                              .warning = s->warning,
                              .size = s->self.n,
                              .x = s->x,
                              .progress = &s->progress,
                              .settings = &s->settings,
                              .agent_x = s->agent_x,
                              .theta_size = s->self.constraint_rows};
    s->tests = schedule_start();
    TRY(screen_create(&s->regular, &s->self, s->settings.reference, &s->memory));
    TRY(screen_create(&s->extra, &s->self, s->settings.reference, &s->memory));
    return solver_failure(s);
}

static dpda_error set_up(dpda_solver *s, dpda_problem *problem, const dpda_network *network,
                         const dpda_settings *settings) {
    double start = team_clock();
    TRY(team_agree(&s->all, adopt_inputs(s, problem, network, settings)));
    TRY(check_ranks_match(s));
    TRY(agent_create(&s->self, problem, &s->all, !s->kind->published, s->settings.start,
                     &s->memory));
    method_context context = {s->kind, &s->self, &s->links, &s->settings, s->warning, &s->memory};
    TRY(s->kind->steps->create(&context, &s->method));
    TRY(team_agree(&s->all, allocate_outputs(s)));
    s->result.setup_seconds = team_clock() - start;
    team_max(&s->all, &s->result.setup_seconds, 1);
    return team_status(&s->all);
}

dpda_error dpda_solver_create(MPI_Comm comm, dpda_problem *problem, const dpda_network *network,
                              const dpda_settings *settings, dpda_solver **solver) {
    team all;
    *solver = NULL;
    TRY(team_open(&all, comm));
    dpda_solver *s = calloc(1, sizeof *s);
    dpda_error error = team_agree(&all, s ? DPDA_OK : OUT_OF_MEMORY());
    if (error) {
        free(s);
        team_close(&all);
        return error;
    }
    s->all = all;
    error = set_up(s, problem, network, settings);
    if (error)
        dpda_solver_free(s);
    else
        *solver = s;
    return error;
}

dpda_error solver_failure(const dpda_solver *s) {
    const callback_fault *fault = &s->problem->fault;
    if (fault->failed)
        return FAIL(DPDA_ERROR_CALLBACK, "the %s callback of agent %d returned %d", fault->failed,
                    s->all.rank, fault->code);
    if (s->failure)
        return FAIL(s->failure, "agent %d ran out of memory in a factorisation", s->all.rank);
    return neighbours_status(&s->links.near);
}

static dpda_error solver_exists(const dpda_solver *s) {
    return s ? DPDA_OK
             : REFUSE("there is no solver: dpda_solver_create failed, or was never called");
}

static dpda_error begin_new_solve(dpda_solver *s) {
    TRY(s->kind->steps->restart(s->method));
    exchange_restart(&s->links);
    s->iteration = s->reported = s->all.reductions = 0;
    s->seconds = s->restored_seconds = s->monitor_seconds = 0;
    s->regular.waiting = s->adapt_due = false;
    s->tests = schedule_start();
    s->warm = true;
    s->problem->changed = false;
    return DPDA_OK;
}

dpda_error solver_take_changes(dpda_solver *s) {
    TRY(solver_exists(s));
    dpda_error error = problem_report(s->problem);
    TRY(team_agree(&s->all, error ? error : solver_failure(s)));
    double any = s->problem->changed;
    team_max(&s->all, &any, 1);
    if (any == 0)
        return DPDA_OK;
    TRY(check_same_problem(s));
    s->problem_hash = 0;
    bool new_ridge = s->self.whole_ridge != s->problem->ridge;
    agent_refresh(&s->self);
    if (new_ridge)
        TRY(scaling_agree(&s->self, s->settings.start));
    return begin_new_solve(s);
}

dpda_error dpda_set_limits(dpda_solver *solver, double tolerance, int64_t max_iterations,
                           double time_limit) {
    TRY(solver_exists(solver));
    dpda_settings settings = solver->settings;
    TRY(team_agree(&solver->all, settings_set_limits(&settings, solver->kind, tolerance,
                                                     max_iterations, time_limit)));
    TRY(check_same(solver, settings_limits_hash(&settings), "limits"));
    solver->settings = settings;
    return DPDA_OK;
}

const dpda_result *dpda_get_result(const dpda_solver *solver) {
    return solver ? &solver->result : NULL;
}

void dpda_solver_free(dpda_solver *solver) {
    if (!solver)
        return;
    if (solver->method && solver->kind->steps->destroy)
        solver->kind->steps->destroy(solver->method);
    if (solver->problem)
        solver->problem->in_use = false;
    exchange_free(&solver->links);
    team_close(&solver->all);
    pool_free(&solver->memory);
    free(solver);
}
