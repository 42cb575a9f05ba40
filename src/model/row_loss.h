/* A loss sum_r h(e_r, d_r), described by h as a function of the linear predictor e_r = c_r'x. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

typedef struct {
    const char *name;
    double (*value)(double e, double d, double delta);
    double (*slope)(double e, double d, double delta);
    double (*curvature)(double e, double slope, double delta); /* NULL: always 1 */
    double max_curvature;
    double (*mean)(double e); /* of the response; NULL: e itself */
    /* These two are for a d that holds classes or counts, and so is not subtracted from e. The
     * first checks and codes it. The second is the sign with which e can grow for ever as h falls,
     * or 0. */
    dpda_error (*adopt)(int rows, double *d);
    double (*escape)(double d);
    double (*least)(double d); /* of h over e; NULL: 0 */
} row_loss;

extern const row_loss LEAST_SQUARES, HUBER, LOGISTIC, POISSON;

static inline bool row_loss_has_labels(const row_loss *kind) {
    return kind && kind->escape;
}

/* A typical curvature of a row near its best e: the greatest, if there is one. */
double row_loss_scale(const row_loss *kind, double d);
/* Twice the loss beyond the least that the row could have. */
double row_loss_deviance(const row_loss *kind, double e, double d, double delta);
