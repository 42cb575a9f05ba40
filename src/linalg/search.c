#include "linalg/search.h"

#include "linalg/vector.h"

enum {
    MOST_TRIALS = 80,
    MOST_ROOT_TRIALS = 400, /* in which even bisection alone would use up all digits */
    SECANT_PATIENCE = 3 /* trials in which secants must halve the bracket, or bisection steps in */
};
static const double FLAT_SLOPE = 0.02; /* of the first slope: a quadratic keeps 0.04% of its gain */
static const double ENDLESS = 1e100;   /* steps: beyond any data, and still safe to square */
static const double NARROWEST = 1e-14; /* a bracket, relative to t: only rounding is left */

typedef struct {
    double low, high; /* the slope is negative at the first, and not at the second */
    double t, slope;  /* the last trial */
    double width;     /* when it was last checked */
} bracket;

/* Halves the logarithm of the bracket or, if that is infinite, squares the distance from 1. */
static double bisect(const bracket *b) {
    if (isinf(b->high))
        return larger(4 * b->low, b->low * b->low);
    return b->low > 0 ? sqrt(b->low * b->high) : smaller(b->high / 4, b->high * b->high);
}

static double next_trial(bracket *b, int trial, double t, double slope) {
    *(slope < 0 && isfinite(slope) ? &b->low : &b->high) = t;
    double secant = t - slope * (t - b->t) / (slope - b->slope), width = b->high - b->low;
    bool checked = trial % SECANT_PATIENCE == 0, slow = checked && !(width < b->width / 2);
    *b = (bracket){b->low, b->high, t, slope, checked ? width : b->width};
    return secant > b->low && secant < b->high && !slow ? secant : bisect(b);
}

double line_search(slope_fn slope_at, void *context, double first_slope, double limit) {
    bracket b = {0, INFINITY, 0, first_slope, INFINITY};
    double t = smaller(1, limit), past_kink = 0;
    for (int trial = 1; trial <= MOST_TRIALS && b.low < (1 - NARROWEST) * b.high; trial++) {
        double slope = slope_at(context, t);
        if (fabs(slope) <= -FLAT_SLOPE * first_slope ||
            (t == limit && slope < 0 && isfinite(slope)))
            return t;
        past_kink = slope > 0 && isfinite(slope) ? t : past_kink;
        t = smaller(limit, next_trial(&b, trial, t, slope));
        if (b.low >= ENDLESS)
            return limit;
    }
    /* The slope jumps here. Just past the jump, the next step sees what caused it. */
    return past_kink == b.high && b.high < 2 * b.low ? b.high : b.low;
}

static bool is_between(double t, double a, double b) {
    return t > smaller(a, b) && t < larger(a, b);
}

/* False position, with Illinois' halving of the end that stays. */
void find_root(double (*function)(void *context, double t), void *context, double a, double b) {
    double at_a = function(context, a), at_b = at_a == 0 ? 0 : function(context, b);
    double width = fabs(b - a);
    if ((at_a < 0) == (at_b < 0)) {
        if (fabs(at_a) < fabs(at_b))
            function(context, a);
        return;
    }
    for (int trial = 1; at_b != 0 && trial <= MOST_ROOT_TRIALS; trial++) {
        bool checked = trial % SECANT_PATIENCE == 0, slow = checked && !(fabs(b - a) < width / 2);
        double t = a + (b - a) * (at_a / (at_a - at_b));
        width = checked ? fabs(b - a) : width;
        if (slow || !is_between(t, a, b))
            t = a + (b - a) / 2;
        if (!is_between(t, a, b))
            return;
        double value = function(context, t);
        if ((value < 0) == (at_b < 0))
            at_a /= 2;
        else
            a = b, at_a = at_b;
        b = t, at_b = value;
    }
}
