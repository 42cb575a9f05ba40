#include "solver/solver.h"

#include "agent/scaling.h"
#include "solver/settings.h"

dpda_error solver_check_same(dpda_solver *s, uint64_t hash, const char *what) {
    return team_same(&s->all, hash) ? team_status(&s->all)
                                    : REFUSE("the ranks were given different %s", what);
}

dpda_error solver_check_problem(dpda_solver *s) {
    return solver_check_same(s, problem_shared_hash(s->problem),
                             "sizes, penalty weights or groups");
}

dpda_error solver_failure(const dpda_solver *s) {
    const callback_fault *fault = &s->problem->fault;
    if (fault->failed)
        return FAIL(DPDA_ERROR_CALLBACK, "the %s callback of agent %d returned %d", fault->failed,
                    s->all.rank, fault->code);
    if (s->failure)
        return FAIL(s->failure, "agent %d ran out of memory during the solve", s->all.rank);
    return neighbours_status(&s->links.near);
}

static dpda_error solver_exists(const dpda_solver *s) {
    return s ? DPDA_OK
             : REFUSE("there is no solver: dpda_solver_create failed, or was never called");
}

static dpda_error begin_new_solve(dpda_solver *s) {
    TRY(s->now->steps->restart(s->now->method));
    exchange_restart(&s->links);
    s->iteration = s->reported = s->all.reductions = 0;
    s->seconds = s->restored_seconds = s->monitor_seconds = 0;
    s->now->regular.waiting = s->adapt_due = false;
    s->tests = schedule_start();
    s->test_due = TEST_NONE;
    s->set_changes = s->next_survey = 0;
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
    TRY(solver_check_problem(s));
    s->problem_hash = 0;
    bool new_ridge = s->whole.whole_ridge != s->problem->ridge;
    agent_refresh(&s->whole);
    if (new_ridge)
        TRY(scaling_agree(&s->whole, s->settings.start));
    phase_refresh(s->now, &s->whole);
    return begin_new_solve(s);
}

dpda_error dpda_set_limits(dpda_solver *solver, double tolerance, int64_t max_iterations,
                           double time_limit) {
    TRY(solver_exists(solver));
    dpda_settings settings = solver->settings;
    TRY(team_agree(&solver->all, settings_set_limits(&settings, solver->kind, tolerance,
                                                     max_iterations, time_limit)));
    TRY(solver_check_same(solver, settings_limits_hash(&settings), "limits"));
    solver->settings = settings;
    return DPDA_OK;
}

const dpda_result *dpda_get_result(const dpda_solver *solver) {
    return solver ? &solver->result : NULL;
}
