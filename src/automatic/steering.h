/* The default method's decisions, one for each cycle of ten iterations. They depend on a few sums
 * over the agents and nothing else, so all ranks decide alike, and every run does. */
#pragma once

#include "automatic/anderson.h"

/* Squares in the norm in which the method contracts: of v, of its last step, and of y's change in
 * this cycle. Then a projection of v - a - surplus, which should sum to 0. */
enum { V_SIZE, V_STEP, Y_RUN, LOST, STEERING_SUMS };

typedef struct {
    double stiffening; /* of the constraints' rows, against the penalty */
    double accuracy;   /* of the local step */
    double least_residual;
    int64_t cycles, next_review, review_gap;
    int failures;
} steering;

typedef struct {
    const double *sums;
    anderson_run run;
    int agents;
    bool finite, remixed;
} cycle_report;

typedef struct {
    bool retreat, accelerate; /* without the second, the earlier runs are forgotten */
    bool tighten, unstable;   /* for the mixer */
    bool review, give_up;
    double average_by; /* if positive, average v afresh until disagreement has shrunk by this */
} course;

steering steering_start(void);
/* For a new solve that keeps what the last one learnt. */
void steering_restart(steering *helm);
/* Whether the next decision may be a review, which needs the travel of each entry. */
bool steering_review_due(const steering *helm);
course steer(steering *helm, const cycle_report *seen);
void steering_archive(steering *helm, archive *store);

/* The factor for each entry's penalty, from the squares of how far z and u = v - z have gone since
 * the last review. Returns whether any is not 1. */
bool balance_penalties(int n, const double *z_travel, const double *u_travel, double *factors);
