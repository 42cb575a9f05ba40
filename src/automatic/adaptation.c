#include "automatic/adaptation.h"

#include "linalg/vector.h"

adaptation adaptation_start(void) {
    return (adaptation){
        .stiffening = 1, .least_residual = INFINITY, .next_review = 1, .review_gap = 1};
}

bool adaptation_review_due(const adaptation *plan) {
    return plan->cycles + 1 >= plan->next_review;
}

static action review(adaptation *plan, const cycle_report *seen) {
    double part = seen->multiplier_part, residual = seen->run.residual;
    if (plan->cycles > 1 && part * part > SLOW_MULTIPLIERS * residual * residual)
        plan->stiffening = smaller(MOST_ROW_STIFFENING, ROW_STIFFENING * plan->stiffening);
    plan->review_gap = (int64_t)ceil((double)plan->review_gap * REVIEW_GROWTH);
    plan->next_review = plan->cycles + plan->review_gap;
    return REVIEW;
}

action adaptation_decide(adaptation *plan, const cycle_report *seen) {
    double residual = seen->run.residual, least = plan->least_residual;
    plan->cycles++;
    if (seen->run.failed)
        return UNDO_JUMP;
    if (seen->drift > DRIFTED * seen->size && seen->drift > seen->step) {
        plan->least_residual = INFINITY;
        return AVERAGE_AFRESH;
    }
    if (residual <= CONVERGED * seen->size)
        return RESTART;
    if (!seen->run.jumped && residual > larger(UNSTABLE_GROWTH * least, DRIFT_LEVEL * seen->size)) {
        plan->least_residual = residual;
        return TIGHTEN;
    }
    plan->least_residual = seen->new_rounds ? UNSTABLE_GROWTH * residual : smaller(least, residual);
    if (plan->cycles >= plan->next_review)
        return review(plan, seen);
    return seen->new_rounds ? RESTART : ACCELERATE;
}

void adaptation_archive(adaptation *plan, archive *store) {
    int64_t *counts[] = {&plan->cycles, &plan->next_review, &plan->review_gap};
    archive_doubles(store, &plan->stiffening, 1);
    archive_doubles(store, &plan->least_residual, 1);
    for (size_t k = 0; k < COUNT(counts); k++)
        archive_count(store, counts[k], INT64_MAX / 4);
}

/* The ratio of the travels is how far off a penalty is. Its square root is applied. */
bool balance_penalties(int n, const double *z_travel, const double *u_travel, double left,
                       double *factors) {
    double negligible = 0, bias = 1 + PRIMAL_BIAS * left;
    bool worthwhile = false;
    for (int j = 0; j < n; j++)
        negligible += NEGLIGIBLE_TRAVEL * (z_travel[j] + u_travel[j]) / n;
    for (int j = 0; j < n; j++) {
        double factor =
            sqrt(sqrt((bias * bias * u_travel[j] + negligible) / (z_travel[j] + negligible)));
        worthwhile |= factor > LEAST_PENALTY_CHANGE || factor < 1 / LEAST_PENALTY_CHANGE;
        factors[j] = clamp(factor, 1 / MOST_PENALTY_CHANGE, MOST_PENALTY_CHANGE);
    }
    return worthwhile;
}
