#include "automatic/steering.h"

#include "linalg/vector.h"

enum {
    MOST_FAILURES = 4, /* cycles with numbers that are not finite */
    PATIENCE = 30      /* cycles after which better mixing is worth its rounds */
};
static const double LEANING = 2, LEAST_CHANGE = 2, MOST_CHANGE = 10, REVIEW_GROWTH = 1.1,
                    STILL = 1e-5;
static const double FIRST_ACCURACY = 0.05, BEST_ACCURACY = 1e-3, MOST_STIFFENING = 1e4;
static const double UNSTABLE_GROWTH = 1.5, RUINOUS_GROWTH = 100, LOST_SHARE = 1e-12;
static const double CONVERGED = 1e-13;

steering steering_start(void) {
    steering helm = {.stiffening = 1, .accuracy = FIRST_ACCURACY};
    steering_restart(&helm);
    return helm;
}

void steering_restart(steering *helm) {
    helm->cycles = helm->failures = 0;
    helm->next_review = helm->review_gap = 1;
    helm->least_residual = INFINITY;
}

bool steering_review_due(const steering *helm) {
    return helm->cycles + 1 >= helm->next_review;
}

/* A penalty is right when u and z move alike. It leans high, since incomplete mixing slows u. */
bool balance_penalties(int n, const double *z_travel, const double *u_travel, double *factors) {
    double still = 0;
    bool any = false;
    for (int j = 0; j < n; j++)
        still += STILL * (z_travel[j] + u_travel[j]) / n;
    for (int j = 0; j < n; j++) {
        double change =
            sqrt(sqrt((LEANING * LEANING * u_travel[j] + still) / (z_travel[j] + still)));
        any |= change > LEAST_CHANGE || change < 1 / LEAST_CHANGE;
        factors[j] = clamp(change, 1 / MOST_CHANGE, MOST_CHANGE);
    }
    return any;
}

static course tightened(steering *helm, course next) {
    helm->accuracy = larger(BEST_ACCURACY, helm->accuracy / 4);
    next.tighten = true;
    return next;
}

static course review(steering *helm, const cycle_report *seen) {
    double residual = seen->run.residual;
    bool stiffens = helm->cycles > 1 && seen->sums[Y_RUN] > residual * residual / 2 &&
                    helm->stiffening < MOST_STIFFENING;
    helm->stiffening *= stiffens ? 10 : 1;
    helm->review_gap = (int64_t)ceil((double)helm->review_gap * REVIEW_GROWTH);
    helm->next_review = helm->cycles + helm->review_gap;
    course next = {.review = true, .accelerate = !seen->remixed};
    return helm->cycles > PATIENCE ? tightened(helm, next) : next;
}

/* How far to average if the tracked sum has lost more than the iterates still move, or else 0. */
static double shrink_for_lost_sum(const cycle_report *seen) {
    double lost = fabs(seen->sums[LOST]) / sqrt(seen->agents), size = sqrt(seen->sums[V_SIZE]);
    bool matters = lost > LOST_SHARE * size && lost > sqrt(seen->sums[V_STEP]);
    return matters ? smaller(1, lost / size) : 0;
}

/* With exact steps and averages the residual never grows, so growth means they were too rough. */
course steer(steering *helm, const cycle_report *seen) {
    double residual = seen->run.residual, least = helm->least_residual;
    helm->cycles++;
    if (!seen->finite || !isfinite(residual)) {
        helm->least_residual = INFINITY;
        bool give_up = ++helm->failures >= MOST_FAILURES;
        return tightened(helm, (course){.retreat = true, .unstable = true, .give_up = give_up});
    }
    if (seen->run.misled)
        return (course){.retreat = true};
    double shrink = shrink_for_lost_sum(seen);
    if (shrink > 0) {
        helm->least_residual = INFINITY;
        return (course){.average_by = shrink};
    }
    /* v has only so many digits, and once they are all right its steps are noise. */
    if (residual <= CONVERGED * sqrt(seen->sums[V_SIZE]))
        return (course){0};
    if (!seen->run.jumped && residual > UNSTABLE_GROWTH * least) {
        helm->least_residual = residual;
        return tightened(helm,
                         (course){.retreat = residual > RUINOUS_GROWTH * least, .unstable = true});
    }
    helm->least_residual = seen->remixed ? UNSTABLE_GROWTH * residual : smaller(least, residual);
    return helm->cycles >= helm->next_review ? review(helm, seen)
                                             : (course){.accelerate = !seen->remixed};
}

void steering_archive(steering *helm, archive *store) {
    double *scalars[] = {&helm->stiffening, &helm->accuracy, &helm->least_residual};
    int64_t *counts[] = {&helm->cycles, &helm->next_review, &helm->review_gap};
    for (size_t k = 0; k < COUNT(scalars); k++)
        archive_doubles(store, scalars[k], 1);
    for (size_t k = 0; k < COUNT(counts); k++)
        archive_count(store, counts[k], INT64_MAX / 4);
    archive_int(store, &helm->failures, INT32_MAX / 2);
}
