/* dpda solve: load, solve with pauses for checkpoints, and write the results. */
#include <math.h>
#include <signal.h>
#include <string.h>
#include <strings.h>
#include <sys/resource.h>

#include "cli/commands.h"
#include "cli/console.h"
#include "cli/exit.h"
#include "cli/launcher.h"
#include "cli/resume.h"
#include "results/folder.h"

static volatile sig_atomic_t signalled;

static void note_signal(int number) {
    signalled = number;
}

static void handle(int number, void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigaction(number, &action, NULL);
}

/* A row of the trace counts the solves of a path that came before it. */
static dpda_error add_trace_row(job *work, dpda_progress row) {
    row.iteration += (int64_t)job_path_total(work, PATH_ITERATIONS);
    row.rounds += (int64_t)job_path_total(work, PATH_ROUNDS);
    row.seconds += job_path_total(work, PATH_SECONDS);
    row.bytes += work->earlier_bytes;
    const dpda_progress *rows = work->trace.items;
    if (work->trace.count > 0 && rows[work->trace.count - 1].iteration == row.iteration)
        return DPDA_OK;
    return list_append(&work->trace, &row, 1, sizeof row);
}

static int on_progress(void *context, const dpda_progress *progress) {
    job *work = context;
    int64_t every = work->plan.trace_every;
    console_progress(work, progress);
    if (work->all.rank == 0 && every > 0 && progress->iteration % every == 0 &&
        !work->trace_failure)
        work->trace_failure = add_trace_row(work, *progress);
    return work->trace_failure != DPDA_OK;
}

static int was_signalled(void *context) {
    (void)context;
    return signalled;
}

static int wants_pause(void *context) {
    const job *work = context;
    return world_clock() >= work->next_checkpoint;
}

/* A run that asks for nothing global is left alone, at the price of no table and no signals. */
static bool runs_unwatched(const run_plan *plan) {
    return plan->settings.tolerance == 0 && plan->trace_every == 0 && plan->checkpoint_every == 0 &&
           isinf(plan->settings.time_limit) && strcasecmp(plan->network.exchange, "direct") == 0 &&
           strcasecmp(plan->settings.method, "auto") != 0;
}

static dpda_error create_solver(job *work) {
    dpda_settings *settings = &work->plan.settings;
    bool watched = !runs_unwatched(&work->plan);
    if (work->plan.trace_every % settings->progress_every)
        settings->progress_every = work->plan.trace_every;
    settings->progress = watched ? on_progress : NULL;
    settings->interrupt = watched ? wants_pause : NULL;
    settings->abandon = watched ? was_signalled : NULL;
    settings->context = work;
    dpda_error error = dpda_solver_create(MPI_COMM_WORLD, work->loaded.problem, &work->plan.network,
                                          settings, &work->solver);
    if (error)
        return FAIL(error, "%s: %s", work->file.path, dpda_error_message());
    handle(SIGTERM, watched ? note_signal : SIG_DFL);
    handle(SIGINT, watched ? note_signal : SIG_DFL);
    return DPDA_OK;
}

static void schedule_checkpoint(job *work) {
    double every = work->plan.checkpoint_every;
    work->next_checkpoint = every > 0 ? world_clock() + every : INFINITY;
}

/* The checkpoint comes before the results, since SIGKILL may follow SIGTERM within 0.25 s. */
static dpda_error solve_with_checkpoints(job *work) {
    const dpda_result *result = dpda_get_result(work->solver);
    for (;;) {
        TRY(job_library(dpda_solve(work->solver)));
        bool stopped = result->status >= DPDA_ITERATION_LIMIT && result->status <= DPDA_INTERRUPTED;
        if (!stopped && !(result->status == DPDA_COMPLETED && work->plan.checkpoint_every > 0))
            return DPDA_OK;
        TRY(resume_save(work));
        double asked_to_end = signalled || work->trace_failure;
        if (result->status == DPDA_INTERRUPTED)
            TRY(job_max(work, &asked_to_end));
        if (result->status != DPDA_INTERRUPTED || asked_to_end > 0)
            return DPDA_OK;
        schedule_checkpoint(work);
    }
}

static dpda_error add_path_row(job *work, double weight) {
    const dpda_result *result = dpda_get_result(work->solver);
    double *row = list_extend(&work->path, PATH_X + result->size, sizeof *row);
    if (!row)
        return OUT_OF_MEMORY();
    row[PATH_L1] = weight;
    row[PATH_STATUS] = result->status;
    row[PATH_SECONDS] = result->progress->seconds;
    row[PATH_OBJECTIVE] = result->progress->objective;
    row[PATH_ITERATIONS] = (double)result->progress->iteration;
    row[PATH_ROUNDS] = (double)result->progress->rounds;
    memcpy(row + PATH_X, result->x, result->size * sizeof *row);
    if (job_is_path(work))
        console_path_step(work, row);
    return DPDA_OK;
}

static dpda_error finish_solve(job *work, double weight) {
    if (work->trace_failure)
        return OUT_OF_MEMORY();
    if (work->all.rank == 0 && work->plan.trace_every > 0)
        TRY(add_trace_row(work, *dpda_get_result(work->solver)->progress));
    return add_path_row(work, weight);
}

static double bytes_of_finished_solves(const job *work) {
    const dpda_progress *rows = work->trace.items;
    int64_t iterations = (int64_t)job_path_total(work, PATH_ITERATIONS);
    size_t count = work->trace.count;
    while (count > 0 && rows[count - 1].iteration > iterations)
        count--;
    return count > 0 ? rows[count - 1].bytes : 0;
}

/* A single solve is a path of one weight. The time limit covers the whole path. */
static dpda_error solve_path(job *work) {
    const dpda_result *result = dpda_get_result(work->solver);
    const double *weights = work->loaded.l1.items;
    double start = world_clock();
    schedule_checkpoint(work);
    for (size_t k = job_path_done(work);;) {
        work->earlier_bytes = bytes_of_finished_solves(work);
        TRY(solve_with_checkpoints(work));
        dpda_error error = finish_solve(work, weights ? weights[k] : 0);
        if (!weights || ++k >= work->loaded.l1.count || result->status > DPDA_COMPLETED)
            return world_agree(error);
        double spent = world_clock() - start;
        TRY(job_agree(work, error));
        TRY(job_max(work, &spent));
        TRY(job_library(dpda_set_limits(work->solver, result->settings->tolerance,
                                        result->settings->max_iterations,
                                        fmax(1e-9, work->plan.settings.time_limit - spent))));
        TRY(job_library(dpda_set_penalty(work->loaded.problem, "l1", weights[k])));
    }
}

static dpda_error write_results(const job *work) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    report run = {.folder = work->folder,
                  .agent = work->all.rank,
                  .agents = work->all.size,
                  .result = dpda_get_result(work->solver),
                  .input_warning = work->warning,
                  .network = &work->plan.network,
                  .names = work->agreed.names,
                  .intercept = work->loaded.intercept,
                  .trace = work->plan.trace_every > 0 ? &work->trace : NULL,
                  .path = job_is_path(work) ? &work->path : NULL,
                  .trace_every = work->plan.trace_every,
                  .iterations = (int64_t)job_path_total(work, PATH_ITERATIONS),
                  .rounds = (int64_t)job_path_total(work, PATH_ROUNDS),
                  .checkpoint_every = work->plan.checkpoint_every,
                  .read_seconds = work->read_seconds,
                  .solve_seconds = job_path_total(work, PATH_SECONDS),
                  .peak_bytes = 1024.0 * (double)world_max(usage.ru_maxrss)};
    staged_results staged = {0};
    dpda_error error = world_agree(results_stage(&run, &staged));
    error = error ? error : world_agree(results_commit(&run, &staged));
    error = error ? error : world_agree(results_seal(&staged));
    results_discard(&staged);
    if (!error)
        console_summary(work, &run);
    return error;
}

static dpda_error run_job(job *work) {
    TRY(job_load(work));
    TRY(create_solver(work));
    TRY(world_agree(folder_claim(work->folder, work->all.rank, &work->lock)));
    TRY(resume_begin(work));
    console_begin(work);
    TRY(solve_path(work));
    return write_results(work);
}

static int solve_in_world(const options *given, dpda_error usage, world all) {
    job work = {
        .given = given, .all = all, .folder = given->out ? given->out : "results", .lock = -1};
    dpda_error error = world_agree(usage);
    error = error ? error : run_job(&work);
    int status = exit_status_of(error, work.all.rank == 0 || error == DPDA_ERROR_MPI);
    if (error == DPDA_ERROR_MPI)
        world_abort(status);
    if (!error)
        status = exit_status_of_solve(dpda_get_result(work.solver)->status);
    job_free(&work);
    return status;
}

int command_solve(const options *given, dpda_error usage) {
    handle(SIGUSR1, note_signal); /* at once, since a batch system may send it during the set-up */
    handle(SIGXFSZ, SIG_IGN);     /* a file size limit is then a write error like any other */
    launch started = launcher_read();
    world all = world_start();
    dpda_error apart = launcher_check(&started, all.size);
    int status = apart ? exit_status_of(apart, launcher_elect_speaker(&started))
                       : solve_in_world(given, usage, all);
    world_end();
    return status;
}
