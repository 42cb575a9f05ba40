/* The default method's decisions, one for each cycle of ten iterations. They depend on a few sums
 * over the agents and nothing else, so all ranks decide alike, and every run does. */
#pragma once

#include "solver/agent.h"
#include "solver/anderson.h"

/* Squares in the metric, with u = v - z: of the vectors, of their last steps, and of how far they
 * went since the last review. Then y's part of the run's squared residual, and a projection of
 * v - a - surplus, which should sum to 0. */
enum { Z_SIZE, U_SIZE, Z_STEP, U_STEP, Z_TRAVEL, U_TRAVEL, Y_RUN, LOST, STEERING_SUMS };

typedef struct {
    double penalty;
    double stiffening; /* of the constraints' rows, against the penalty */
    double accuracy;   /* of the local step */
    double least_residual;
    double balance; /* the sum of log(u's step / z's step) over `balanced` cycles */
    int64_t cycles, next_review, review_gap, balanced;
    int failures;
} steering;

typedef struct {
    const double *sums;
    anderson_run run;
    bool finite, remixed;
} cycle_report;

typedef struct {
    bool retreat, accelerate; /* without the second, the earlier runs are forgotten */
    bool tighten, unstable;   /* for the mixer */
    bool reviewed, give_up;
    double average_by; /* if positive, average v afresh until disagreement has shrunk by this */
} course;

steering steering_start(void);
/* For a new solve that keeps what the last one learnt. */
void steering_restart(steering *helm);
course steer(steering *helm, const agent *self, const cycle_report *seen);
void steering_archive(steering *helm, archive *store);
