/* The files of a result folder. They are all staged under temporary names first, so that a failure
 * on any rank leaves the earlier results as they were. */
#pragma once

#include "formats/output.h"
#include "problem_file/variables.h"

typedef struct {
    const char *folder;
    int agent, agents;
    const dpda_result *result;
    const char *input_warning; /* about the files, a line for each; or "" */
    const dpda_network *network;
    const dpda_fit_result *fit;
    const config *file;
    variables agreed;
    const list *texts;     /* of text_column, with the agreed levels */
    int64_t rows, dropped; /* of all agents */
    const list *trace;     /* of dpda_progress, or NULL */
    int64_t trace_every;
    double checkpoint_every, read_seconds, peak_bytes;
} report;

static inline const char *report_weight_name(const report *run) {
    return config_find(config_in(run->file, "penalty"), "lambda") ? "lambda" : "l1";
}

/* The share of the null deviance. */
static inline double report_explained(const report *run) {
    return 1 - run->fit->deviance / run->fit->null_deviance;
}

enum { RESULT_FILES = 10 };

typedef struct {
    output files[RESULT_FILES];
} staged_results;

dpda_error results_stage(const report *run, staged_results *staged);
/* Renames all but result.json, and removes what an earlier run left that this one does not write.
 */
dpda_error results_commit(const report *run, staged_results *staged);
/* Renames result.json, which tells that the rest is in place. */
dpda_error results_seal(staged_results *staged);
void results_discard(staged_results *staged);

dpda_error write_summary_json(FILE *stream, const report *run);
