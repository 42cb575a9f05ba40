/* Creating and freeing a solver. Each local step ends in an agreement, so that an error on one rank
 * is returned by all. */
#include <stdlib.h>

#include "agent/setup.h"
#include "linalg/vector.h"
#include "solver/abi.h"
#include "solver/settings.h"
#include "solver/signals.h"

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

static dpda_error check_ranks_match(dpda_solver *s) {
    TRY(solver_check_problem(s));
    TRY(solver_check_same(s, s->settings_hash + settings_limits_hash(&s->settings), "settings"));
    TRY(solver_check_same(s, neighbours_hash(&s->links.near) + s->links.direct, "networks"));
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
                        s->settings.interrupt || s->settings.abandon ||
                            problem_has_callbacks(s->problem) || s->links.near.callback ||
                            !s->kind->published};
    team_max(&s->all, reasons, COUNT(reasons));
    s->listened = reasons[0] > 0;
    s->watched = s->listened || reasons[1] > 0;
    return DPDA_OK;
}

static dpda_error allocate_outputs(dpda_solver *s) {
    s->x = NEW(&s->memory, double, s->whole.n);
    s->agent_x = NEW(&s->memory, double, s->whole.n);
    s->result = (dpda_result){.message = s->message,
                              .warning = s->warning,
                              .size = s->whole.n,
                              .x = s->x,
                              .progress = &s->progress,
                              .settings = &s->settings,
                              .agent_x = s->agent_x,
                              .theta_size = s->whole.constraint_rows};
    s->theta = NEW(&s->memory, double, s->whole.rows);
    s->tests = schedule_start();
    s->warm = s->settings.start != NULL;
    if (s->whole.uses_working_sets)
        TRY(working_set_create(&s->set, &s->whole, &s->memory));
    return exchange_reserve(&s->links, 2 * s->whole.n + 2, &s->memory);
}

static dpda_error begin_first_phase(dpda_solver *s) {
    method_context context = solver_context(s);
    s->set.count = s->whole.variables;
    if (s->whole.uses_working_sets) {
        agent_first_point(&s->whole, s->settings.start, s->agent_x);
        if (s->settings.start)
            agent_to_working(&s->whole, s->agent_x);
        working_set_survey(&s->set, &(survey){.x = s->agent_x});
        vector_zero(s->whole.n, s->agent_x);
    }
    return phase_create(&context, s->set.members, s->set.count, &s->now);
}

static dpda_error set_up(dpda_solver *s, dpda_problem *problem, const dpda_network *network,
                         const dpda_settings *settings) {
    s->hurry = (haste){signals_must_hurry, s};
    double start = team_clock();
    TRY(team_agree(&s->all, adopt_inputs(s, problem, network, settings)));
    TRY(check_ranks_match(s));
    TRY(agent_create(&s->whole, problem, &s->all, !s->kind->published, s->settings.start,
                     &s->memory));
    TRY(team_agree(&s->all, allocate_outputs(s)));
    TRY(begin_first_phase(s));
    TRY(team_agree(&s->all, solver_failure(s)));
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

void dpda_solver_free(dpda_solver *solver) {
    if (!solver)
        return;
    phase_free(solver->now);
    if (solver->problem)
        solver->problem->in_use = false;
    exchange_free(&solver->links);
    team_close(&solver->all);
    pool_free(&solver->memory);
    free(solver);
}
