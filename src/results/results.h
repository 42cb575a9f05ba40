/* The files of a result folder. They are all staged under temporary names first, so that a failure
 * on any rank leaves the earlier results as they were. */
#pragma once

#include "base/pool.h"
#include "formats/output.h"

/* One solve of a regularisation path; its x follows it in the list of doubles. */
enum { PATH_L1, PATH_STATUS, PATH_SECONDS, PATH_OBJECTIVE, PATH_ITERATIONS, PATH_ROUNDS, PATH_X };

typedef struct {
    const char *folder;
    int agent, agents;
    const dpda_result *result;
    const char *input_warning; /* about the files, a line for each; or "" */
    const dpda_network *network;
    char *const *names; /* of the variables, or NULL */
    bool intercept;
    const list *trace; /* of dpda_progress, or NULL */
    const list *path;  /* of doubles, or NULL */
    int64_t trace_every, iterations, rounds;
    double checkpoint_every, read_seconds, solve_seconds, peak_bytes;
} report;

enum { RESULT_FILES = 9 };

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
