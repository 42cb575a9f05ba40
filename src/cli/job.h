/* One run of `dpda solve` on one rank. */
#pragma once

#include "cli/options.h"
#include "cli/world.h"
#include "problem_file/load_problem.h"
#include "problem_file/load_run.h"

typedef struct {
    const options *given;
    world all;
    const char *folder;
    int lock;

    config file;
    run_plan plan;
    loaded_problem loaded;
    variables agreed;
    list name_bytes, names;          /* that agreed.headings points into */
    list texts;                      /* of text_column, with all agents' levels */
    int64_t own_variables;           /* of all agents */
    int64_t loss_rows, dropped_rows; /* of all agents; 0 for a quadratic */
    double read_seconds;
    char warning[WARNINGS_SIZE]; /* about the files, from all ranks: a line for each */

    dpda_fit *fit;
    dpda_solver *solver; /* the fit's */
    list trace;          /* of dpda_progress, on rank 0 */

    double earlier_bytes; /* that the earlier solves have sent, as far as the trace shows */
    dpda_error trace_failure;

    int64_t generation, kept; /* the highest number in use; the last that every rank holds */
    uint64_t run;
    double next_checkpoint;
    size_t warned; /* bytes of the library's warning */
    int64_t next_printed;
    double last_printed;
} job;

/* Collective. Reads the problem file and this rank's data. */
dpda_error job_load(job *work);
void job_free(job *work);

static inline bool job_is_path(const job *work) {
    const dpda_fit_result *fit = dpda_fit_get_result(work->fit);
    return fit->weight_count > 1 || fit->folds > 0;
}

/* Collective. Between solves the ranks agree through the solver, and so over the links if it does.
 */
dpda_error job_agree(job *work, dpda_error own);
dpda_error job_max(job *work, double *value);

/* Takes over the library's message, if there is an error. */
dpda_error job_library(dpda_error error);
