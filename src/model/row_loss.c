#include "model/row_loss.h"

#include "linalg/vector.h"

static const double EMPTY_COUNT =
    0.1; /* the mean that is expected of a row which counted nothing */

static double huber_value(double e, double d, double delta) {
    double size = fabs(e - d);
    return size <= delta ? size * size / 2 : delta * (size - delta / 2);
}

static double huber_slope(double e, double d, double delta) {
    return clamp(e - d, -delta, delta);
}

static double huber_curvature(double e, double slope, double delta) {
    (void)e;
    return fabs(slope) < delta;
}

/* Least squares has an infinite delta. */
const row_loss LEAST_SQUARES = {"least-squares", huber_value, huber_slope, .max_curvature = 1},
               HUBER = {"huber", huber_value, huber_slope, huber_curvature, .max_curvature = 1};

static double logistic_value(double e, double d, double delta) {
    (void)delta;
    return larger(0, -d * e) + log1p(exp(-fabs(e)));
}

static double logistic_slope(double e, double d, double delta) {
    (void)delta;
    return -d / (1 + exp(d * e));
}

static double logistic_curvature(double e, double slope, double delta) {
    (void)e, (void)delta;
    return fabs(slope) * (1 - fabs(slope));
}

static double probability(double e) {
    return 1 / (1 + exp(-e));
}

static dpda_error to_signs(int rows, double *labels) {
    bool zeros = false, negatives = false;
    for (int r = 0; r < rows; r++) {
        zeros |= labels[r] == 0;
        negatives |= labels[r] == -1;
        if (labels[r] != 0 && fabs(labels[r]) != 1)
            return REFUSE("logistic labels must be -1/1 or 0/1, not %g", labels[r]);
        labels[r] = labels[r] > 0 ? 1 : -1;
    }
    return zeros && negatives ? REFUSE("logistic labels must be -1/1 or 0/1, not all three")
                              : DPDA_OK;
}

static double own_sign(double d) {
    return d;
}

const row_loss LOGISTIC = {"logistic", logistic_value, logistic_slope, logistic_curvature,
                           0.25,       probability,    to_signs,       .escape = own_sign};

static double poisson_value(double e, double d, double delta) {
    (void)delta;
    return exp(e) - d * e;
}

static double poisson_slope(double e, double d, double delta) {
    (void)delta;
    return exp(e) - d;
}

static double poisson_curvature(double e, double slope, double delta) {
    (void)slope, (void)delta;
    return exp(e);
}

static dpda_error check_counts(int rows, double *counts) {
    for (int r = 0; r < rows; r++)
        if (counts[r] < 0)
            return REFUSE("a poisson loss needs counts of 0 or more, not %g", counts[r]);
    return DPDA_OK;
}

static double down_from_nothing(double d) {
    return d == 0 ? -1 : 0;
}

static double least_poisson(double d) {
    return d > 0 ? d - d * log(d) : 0;
}

const row_loss POISSON = {"poisson", poisson_value, poisson_slope,     poisson_curvature, INFINITY,
                          exp,       check_counts,  down_from_nothing, least_poisson};

double row_loss_scale(const row_loss *kind, double d) {
    return isfinite(kind->max_curvature) ? kind->max_curvature : d + EMPTY_COUNT;
}

double row_loss_deviance(const row_loss *kind, double e, double d, double delta) {
    return 2 * (kind->value(e, d, delta) - (kind->least ? kind->least(d) : 0));
}
