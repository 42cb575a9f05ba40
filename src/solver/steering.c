#include "solver/steering.h"

#include "linalg/vector.h"

enum {
    MOST_FAILURES = 4, /* cycles with numbers that are not finite */
    PATIENCE = 30      /* cycles after which better mixing is worth its rounds */
};
static const double FIRST_PENALTY = 4, LEAST_PENALTY = 1e-9, MOST_PENALTY = 1e12;
static const double LEANING = 3, LEAST_CHANGE = 2, MOST_CHANGE = 10, REVIEW_GROWTH = 1.15;
static const double FIRST_ACCURACY = 0.05, BEST_ACCURACY = 1e-3, MOST_STIFFENING = 1e4;
static const double UNSTABLE_GROWTH = 1.5, RUINOUS_GROWTH = 100, ROUNDING = 1e-12;

steering steering_start(void) {
    steering helm = {.penalty = FIRST_PENALTY, .stiffening = 1, .accuracy = FIRST_ACCURACY};
    steering_restart(&helm);
    return helm;
}

void steering_restart(steering *helm) {
    helm->cycles = helm->balanced = helm->failures = 0;
    helm->next_review = helm->review_gap = 1;
    helm->least_residual = INFINITY;
    helm->balance = 0;
}

/* The penalty is right when u and z move alike, both now and over the long run. It leans high,
 * since incomplete mixing slows u. */
static double wanted_change(const steering *helm, const double *sums) {
    double near = exp(helm->balance / (double)helm->balanced);
    double far = sqrt(sums[U_TRAVEL] / sums[Z_TRAVEL]);
    double change = sqrt(LEANING * sqrt(near * far));
    bool clear = change > LEAST_CHANGE || change < 1 / LEAST_CHANGE;
    return clear ? clamp(change, 1 / MOST_CHANGE, MOST_CHANGE) : 1;
}

/* v = z + u must keep enough digits of both. */
static bool has_room(const steering *helm, const agent *self, const double *sums, double change) {
    double u_share = sqrt(sums[U_SIZE] / sums[Z_SIZE]);
    if (change < 1)
        return helm->penalty > LEAST_PENALTY && u_share < 1e6;
    return helm->penalty < MOST_PENALTY && (helm->penalty < 1e3 * self->curved || u_share > 1e-3);
}

static course tightened(steering *helm, course next) {
    helm->accuracy = larger(BEST_ACCURACY, helm->accuracy / 4);
    next.tighten = true;
    return next;
}

static course review(steering *helm, const agent *self, const cycle_report *seen) {
    double change = wanted_change(helm, seen->sums), residual = seen->run.residual;
    bool first = helm->cycles == 1; /* whose travel is only that from the start */
    bool changes = !first && change != 1 && has_room(helm, self, seen->sums, change);
    bool stiffens =
        !first && seen->sums[Y_RUN] > residual * residual / 2 && helm->stiffening < MOST_STIFFENING;
    helm->penalty *= changes ? change : 1;
    helm->stiffening *= stiffens ? 10 : 1;
    helm->balance = 0, helm->balanced = 0;
    helm->review_gap = (int64_t)ceil((double)helm->review_gap * REVIEW_GROWTH);
    helm->next_review = helm->cycles + helm->review_gap;
    if (changes || stiffens)
        helm->least_residual = INFINITY;
    course next = {.reviewed = true, .accelerate = !changes && !stiffens && !seen->remixed};
    return helm->cycles > PATIENCE ? tightened(helm, next) : next;
}

/* How far to average if the tracked sum has lost more than the iterates still move, or else 0. */
static double shrink_for_lost_sum(const agent *self, const double *sums) {
    double lost = fabs(sums[LOST]) / sqrt(self->all->size);
    bool matters = lost > ROUNDING * sqrt(sums[Z_SIZE] + sums[U_SIZE]) &&
                   lost > sqrt(sums[Z_STEP] + sums[U_STEP]);
    return matters ? smaller(1, lost / sqrt(sums[U_SIZE])) : 0;
}

/* With exact steps and averages the residual never grows, so growth means they were too rough. */
course steer(steering *helm, const agent *self, const cycle_report *seen) {
    double residual = seen->run.residual, least = helm->least_residual;
    helm->cycles++;
    if (!seen->finite || !isfinite(residual)) {
        helm->least_residual = INFINITY;
        bool give_up = ++helm->failures >= MOST_FAILURES;
        return tightened(helm, (course){.retreat = true, .unstable = true, .give_up = give_up});
    }
    if (seen->run.misled)
        return (course){.retreat = true};
    double shrink = shrink_for_lost_sum(self, seen->sums);
    if (shrink > 0) {
        helm->least_residual = INFINITY;
        return (course){.average_by = shrink};
    }
    if (!seen->run.jumped && residual > UNSTABLE_GROWTH * least) {
        helm->least_residual = residual;
        return tightened(helm,
                         (course){.retreat = residual > RUINOUS_GROWTH * least, .unstable = true});
    }
    helm->least_residual = seen->remixed ? UNSTABLE_GROWTH * residual : smaller(least, residual);
    double ratio = sqrt(seen->sums[U_STEP] / seen->sums[Z_STEP]);
    if (!isnan(ratio))
        helm->balance += log(clamp(ratio, 1e-4, 1e4)), helm->balanced++;
    return helm->cycles >= helm->next_review ? review(helm, self, seen)
                                             : (course){.accelerate = !seen->remixed};
}

void steering_archive(steering *helm, archive *store) {
    double *scalars[] = {&helm->penalty, &helm->stiffening, &helm->accuracy, &helm->least_residual,
                         &helm->balance};
    int64_t *counts[] = {&helm->cycles, &helm->next_review, &helm->review_gap, &helm->balanced};
    for (size_t k = 0; k < COUNT(scalars); k++)
        archive_doubles(store, scalars[k], 1);
    for (size_t k = 0; k < COUNT(counts); k++)
        archive_count(store, counts[k], INT64_MAX / 4);
    archive_int(store, &helm->failures, INT32_MAX / 2);
}
