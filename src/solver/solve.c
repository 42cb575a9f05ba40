/* The loop: iterate, look in on it now and then, and decide when to stop. */
#include "linalg/vector.h"
#include "solver/result.h"

enum { NO_SIGNAL, OUT_OF_TIME, INTERRUPT, FAILURE }; /* the greatest on any rank counts */

static double elapsed(const dpda_solver *s) {
    return team_clock() - s->clock_origin;
}

static dpda_progress position(const dpda_solver *s) {
    return (dpda_progress){
        .iteration = s->iteration, .rounds = s->links.round, .seconds = elapsed(s)};
}

static void report(dpda_solver *s, const verdict *found) {
    int64_t k = found->progress.iteration;
    if (!found->tested || k <= s->reported || k % s->settings.progress_every)
        return;
    s->reported = k;
    if (s->settings.progress && s->settings.progress(s->settings.context, &found->progress))
        s->stop_requested = true;
}

/* Tests the current iterate, in two reductions. The first also completes the test that the regular
 * monitor has under way. */
static verdict test_now(dpda_solver *s) {
    iterate at = s->kind->steps->view(s->method);
    dpda_progress now = position(s);
    monitor_copy(&s->regular, &s->extra);
    verdict found = monitor_reduce(&s->extra, &at, &now);
    report(s, &found);
    monitor_evaluate(&s->extra, &at, &now);
    found = monitor_reduce(&s->extra, &at, &now);
    report(s, &found);
    return found;
}

static bool passes(const dpda_solver *s, const verdict *found) {
    return s->settings.tolerance > 0 && isfinite(found->progress.objective) &&
           progress_worst(&found->progress, NULL) <= s->settings.tolerance;
}

static int own_signal(dpda_solver *s) {
    if (solver_failure(s))
        return FAILURE;
    if (s->stop_requested || (s->settings.interrupt && s->settings.interrupt(s->settings.context)))
        return INTERRUPT;
    return elapsed(s) - s->restored_seconds >= s->settings.time_limit ? OUT_OF_TIME : NO_SIGNAL;
}

/* The regular test lags a cycle behind, so its trend says when the current iterate may pass. A warm
 * start may pass before there is any trend. */
static bool worth_testing(dpda_solver *s, const verdict *found) {
    if (!found->tested)
        return s->warm && s->iteration == MONITOR_EVERY && s->settings.tolerance > 0;
    double worst = progress_worst(&found->progress, NULL);
    double expected = s->last_worst > worst ? worst * worst / s->last_worst : worst;
    s->last_worst = worst;
    return expected <= s->settings.tolerance && s->settings.tolerance > 0;
}

static dpda_status regular_cycle(dpda_solver *s, verdict *final) {
    monitor *m = &s->regular;
    iterate at = s->kind->steps->view(s->method);
    dpda_progress now = position(s);
    m->record[SIGNAL] = own_signal(s);
    vector_zero(METHOD_SUMS, m->record + METHOD);
    if (s->kind->steps->measure)
        s->kind->steps->measure(s->method, m->record + METHOD);
    verdict found = monitor_reduce(m, &at, &now);
    vector_copy(METHOD_SUMS, m->record + METHOD, s->sums);
    vector_zero(METHOD_SUMS, m->record + METHOD);
    m->record[SIGNAL] = NO_SIGNAL;
    s->adapt_due = true;
    s->sums_finite = found.finite;
    report(s, &found);
    if (found.certified && s->settings.tolerance > 0) {
        monitor_copy(m, &s->extra);
        *final = found;
        return found.certified;
    }
    if (found.finite)
        monitor_evaluate(m, &at, &now);
    if (found.signal != FAILURE && worth_testing(s, &found)) {
        *final = test_now(s);
        if (passes(s, final))
            return DPDA_SOLVED;
    }
    if (found.signal == NO_SIGNAL || (!found.finite && found.signal != FAILURE))
        return DPDA_UNSOLVED; /* numbers that are not finite are dealt with, never saved */
    return found.signal == OUT_OF_TIME ? DPDA_TIME_LIMIT : DPDA_INTERRUPTED;
}

static dpda_status look_in(dpda_solver *s, verdict *final) {
    const dpda_settings *settings = &s->settings;
    bool watched = s->watched || settings->tolerance > 0 || isfinite(settings->time_limit);
    bool regular = watched && s->iteration % MONITOR_EVERY == 0;
    bool extra = s->listened && s->iteration % settings->progress_every == 0 &&
                 s->iteration % MONITOR_EVERY != 0;
    if (!regular && !extra)
        return DPDA_UNSOLVED;
    double start = team_clock();
    dpda_status status = regular ? regular_cycle(s, final) : DPDA_UNSOLVED;
    if (extra)
        test_now(s);
    s->monitor_seconds += team_clock() - start;
    return status;
}

static bool adapt(dpda_solver *s) {
    bool due = s->adapt_due;
    s->adapt_due = false;
    if (!due)
        return true;
    return s->kind->steps->adapt ? s->kind->steps->adapt(s->method, s->sums, s->sums_finite)
                                 : s->sums_finite;
}

static dpda_status iterate_until_stop(dpda_solver *s, verdict *final) {
    while (s->iteration < s->settings.max_iterations && !s->all.mpi_failure) {
        if (!adapt(s))
            return DPDA_DIVERGED;
        dpda_error error = s->kind->steps->step(s->method, s->iteration++);
        s->failure = s->failure ? s->failure : error;
        dpda_status status = look_in(s, final);
        if (status)
            return status;
    }
    return s->settings.tolerance > 0 ? DPDA_ITERATION_LIMIT : DPDA_COMPLETED;
}

static dpda_status run(dpda_solver *s, verdict *final) {
    if (s->self.crossed_bound >= 0) {
        *final = test_now(s);
        return DPDA_INFEASIBLE;
    }
    if (s->result.status == DPDA_SOLVED) { /* asked again, with nothing changed but the limits */
        *final = test_now(s);
        if (passes(s, final))
            return DPDA_SOLVED;
    }
    dpda_status status = iterate_until_stop(s, final);
    if (status == DPDA_SOLVED || status == DPDA_INFEASIBLE || status == DPDA_UNBOUNDED)
        return status;
    *final = test_now(s);
    if (!final->finite || !isfinite(final->progress.objective))
        return DPDA_DIVERGED;
    /* A pause must not end a run that would have gone on. */
    return status == DPDA_ITERATION_LIMIT && passes(s, final) ? DPDA_SOLVED : status;
}

static void begin_new_solve(dpda_solver *s) {
    s->iteration = s->reported = 0;
    s->links.round = s->links.bytes_sent = s->links.built = s->all.reductions = 0;
    s->seconds = s->restored_seconds = s->monitor_seconds = s->last_worst = 0;
    s->links.seconds = s->links.rebuild_seconds = 0;
    s->regular.waiting = s->adapt_due = false;
    s->warm = true;
}

dpda_error dpda_solve(dpda_solver *s) {
    bool changed = false;
    verdict final = {0};
    TRY(solver_take_changes(s, &changed));
    if (changed)
        begin_new_solve(s);
    s->clock_origin = team_clock() - s->seconds;
    s->regular.tolerance = s->settings.tolerance;
    s->stop_requested = false;
    dpda_status status = run(s, &final);
    s->seconds = elapsed(s);
    TRY(team_agree(&s->all, solver_failure(s)));
    return result_fill(s, status, &final.progress);
}
