/* The loop: iterate, look in on it now and then, and decide when to stop. */
#include "linalg/vector.h"
#include "optimality/confirm.h"
#include "solver/result.h"

enum { NO_SIGNAL, OUT_OF_TIME, INTERRUPT, FAILURE }; /* the greatest on any rank counts */

enum { LONG_ITERATION = 100 }; /* rounds, beside which one more global call costs little */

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

/* Screens the current iterate, in two reductions. The first also completes what the regular screen
 * has under way. */
static verdict screen_now(dpda_solver *s) {
    iterate at = s->kind->steps->view(s->method);
    dpda_progress now = position(s);
    screen_copy(&s->regular, &s->extra);
    verdict found = screen_reduce(&s->extra, &at, NO_SIGNAL, (method_sums){0}, &now);
    report(s, &found);
    screen_evaluate(&s->extra, &at, &now);
    found = screen_reduce(&s->extra, &at, NO_SIGNAL, (method_sums){0}, &now);
    report(s, &found);
    return found;
}

static void take_answer(dpda_solver *s, const answer *best, dpda_progress *progress) {
    s->confirmed = true;
    progress->objective = best->objective;
    progress->stationarity = best->stationarity;
    progress->feasibility = best->feasibility;
    progress->gap = best->gap;
    vector_copy(s->self.n, best->x, s->extra.x);
    vector_copy(s->self.rows, best->theta, s->extra.theta);
    if (!s->kind->steps->adopt)
        return;
    s->kind->steps->adopt(s->method, best->x, best->theta);
    s->adapt_due = false;
    progress->consensus = 0;
}

/* A published method is there to be studied, so its agents must have agreed by themselves. */
static bool may_solve(const dpda_solver *s, const verdict *screened) {
    if (s->kind->steps->view(s->method).cut_off &&
        screened->progress.consensus > s->settings.tolerance)
        return false;
    return !s->kind->published || screened->progress.consensus <= s->settings.tolerance;
}

/* The full test of the current iterate, if it passes the screen or the run has stalled. */
static dpda_status test_now(dpda_solver *s, bool stalled, verdict *final) {
    double tolerance = s->settings.tolerance;
    *final = screen_now(s);
    bool promising = progress_worst(&final->progress, NULL) <= tolerance;
    if (tolerance == 0 || !final->finite || !(promising || stalled))
        return DPDA_UNSOLVED;
    trial given = {s->extra.x,     s->extra.theta, s->regular.x_drift, s->regular.theta_drift,
                   s->extra.force, tolerance,      s->extra.flops,     may_solve(s, final),
                   promising,      stalled};
    finding found = {.best = {.x = s->extra.x_drift, .theta = s->extra.theta_drift},
                     .message = s->message};
    dpda_error error = confirm(&s->self, &given, &found);
    s->failure = s->failure ? s->failure : error;
    if (error)
        return DPDA_INTERRUPTED;
    if (found.spent && !found.status &&
        schedule_note_failure(&s->tests, s->iteration, given.flops, found.exhausted) && stalled &&
        given.may_solve) {
        s->message[0] = '\0';
        return DPDA_INACCURATE;
    }
    if (found.status && found.best.found)
        take_answer(s, &found.best, &final->progress);
    return found.status;
}

static int own_signal(dpda_solver *s) {
    if (solver_failure(s))
        return FAILURE;
    if (s->stop_requested || (s->settings.interrupt && s->settings.interrupt(s->settings.context)))
        return INTERRUPT;
    return elapsed(s) - s->restored_seconds >= s->settings.time_limit ? OUT_OF_TIME : NO_SIGNAL;
}

static dpda_status status_of_signal(int signal) {
    return signal == NO_SIGNAL     ? DPDA_UNSOLVED
           : signal == OUT_OF_TIME ? DPDA_TIME_LIMIT
                                   : DPDA_INTERRUPTED;
}

static dpda_status regular_cycle(dpda_solver *s, verdict *final) {
    iterate at = s->kind->steps->view(s->method);
    dpda_progress now = position(s);
    method_sums sums =
        s->kind->steps->measure ? s->kind->steps->measure(s->method) : (method_sums){0};
    verdict found = screen_reduce(&s->regular, &at, own_signal(s), sums, &now);
    s->adapt_due = true;
    s->sums_finite = found.finite;
    report(s, &found);
    if (found.signal == FAILURE)
        return DPDA_INTERRUPTED;
    if (!found.finite)
        return DPDA_UNSOLVED; /* numbers that are not finite are dealt with, never saved */
    screen_evaluate(&s->regular, &at, &now);
    /* A warm start may pass before the screen has anything to show. */
    test_kind due =
        found.tested ? schedule_next(&s->tests, s->iteration, s->regular.flops,
                                     progress_worst(&found.progress, NULL), s->settings.tolerance)
        : s->warm && s->iteration == MONITOR_EVERY ? TEST_PROMISING
                                                   : TEST_NONE;
    dpda_status status =
        due && s->settings.tolerance > 0 ? test_now(s, due == TEST_STALLED, final) : DPDA_UNSOLVED;
    return status ? status : status_of_signal(found.signal);
}

/* Ten iterations of very many rounds would be too long to wait for a signal. */
static dpda_status poll_signals(dpda_solver *s) {
    double signal = own_signal(s);
    team_max(&s->all, &signal, 1);
    return status_of_signal((int)signal);
}

static dpda_status look_in(dpda_solver *s, int64_t rounds, verdict *final) {
    const dpda_settings *settings = &s->settings;
    bool watched = s->watched || settings->tolerance > 0 || isfinite(settings->time_limit);
    bool regular = watched && s->iteration % MONITOR_EVERY == 0;
    bool extra = s->listened && s->iteration % settings->progress_every == 0 &&
                 s->iteration % MONITOR_EVERY != 0;
    bool poll =
        !regular && rounds >= LONG_ITERATION && (s->watched || isfinite(settings->time_limit));
    if (!regular && !extra && !poll)
        return DPDA_UNSOLVED;
    double start = team_clock();
    dpda_status status = regular ? regular_cycle(s, final) : poll ? poll_signals(s) : DPDA_UNSOLVED;
    if (extra)
        screen_now(s);
    s->monitor_seconds += team_clock() - start;
    return status;
}

static bool adapt(dpda_solver *s) {
    bool due = s->adapt_due;
    s->adapt_due = false;
    if (!due)
        return true;
    return s->kind->steps->adapt ? s->kind->steps->adapt(s->method, s->sums_finite)
                                 : s->sums_finite;
}

static dpda_status iterate_until_stop(dpda_solver *s, verdict *final) {
    while (s->iteration < s->settings.max_iterations && !s->all.mpi_failure) {
        if (!adapt(s))
            return DPDA_DIVERGED;
        int64_t rounds = s->links.round;
        dpda_error error = s->kind->steps->step(s->method, s->iteration++);
        s->failure = s->failure ? s->failure : error;
        dpda_status status = look_in(s, s->links.round - rounds, final);
        if (status)
            return status;
    }
    return s->settings.tolerance > 0 ? DPDA_ITERATION_LIMIT : DPDA_COMPLETED;
}

static dpda_status run(dpda_solver *s, verdict *final) {
    if (s->self.crossed_bound >= 0) {
        *final = screen_now(s);
        return DPDA_INFEASIBLE;
    }
    /* Asked again, with nothing changed but the limits, or warm from a neighbouring problem. */
    if (s->result.status == DPDA_SOLVED && test_now(s, s->iteration > 0, final) == DPDA_SOLVED)
        return DPDA_SOLVED;
    s->confirmed = false;
    dpda_status status = iterate_until_stop(s, final);
    if (status == DPDA_SOLVED || status == DPDA_INFEASIBLE || status == DPDA_UNBOUNDED ||
        status == DPDA_INACCURATE)
        return status;
    /* A pause must not end a run that would have gone on, nor change its course. */
    schedule kept = s->tests;
    dpda_status last = status == DPDA_ITERATION_LIMIT ? test_now(s, false, final) : DPDA_UNSOLVED;
    s->tests = kept;
    if (status != DPDA_ITERATION_LIMIT)
        *final = screen_now(s);
    if (!final->finite || !isfinite(final->progress.objective))
        return DPDA_DIVERGED;
    return last ? last : status;
}

dpda_error dpda_solve(dpda_solver *s) {
    verdict final = {0};
    TRY(solver_take_changes(s));
    s->clock_origin = team_clock() - s->seconds;
    s->stop_requested = s->confirmed = false;
    dpda_status status = run(s, &final);
    s->seconds = elapsed(s);
    TRY(team_agree(&s->all, solver_failure(s)));
    return result_fill(s, status, &final.progress);
}
