/* When the full test is run: as soon as the screen is about to pass, and at reviews if the run has
 * stalled. After a failure it waits for a quarter more iterations, which bounds its sums. */
#pragma once

#include "base/archive.h"

typedef enum { TEST_NONE, TEST_PROMISING, TEST_STALLED, TEST_LAST } test_kind;

typedef struct {
    int64_t next_review, next_confirmation; /* iterations */
    double last_worst;                      /* residual of the screen */
    double least_worst, reviewed_worst;     /* the least so far, and at the last review */
    double next_flops;   /* of the method, that double the allowance of a polish which ran out */
    double failed_worst; /* the residual from which a polish last failed, or 0 */
    int hopeless;        /* reviews in a row that saw no progress */
} schedule;

schedule schedule_start(void);
/* For a run that has come this far without one. */
schedule schedule_resume(int64_t iteration, double worst);
/* Takes in the screen's largest residual, which is a cycle old. */
test_kind schedule_next(schedule *plan, int64_t iteration, double flops, double worst,
                        double tolerance);
/* Notes a test that spent its sums and decided nothing, and returns whether to give up. */
bool schedule_note_failure(schedule *plan, int64_t iteration, double flops, bool exhausted);
void schedule_archive(schedule *plan, archive *store);
