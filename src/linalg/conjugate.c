#include "linalg/conjugate.h"

#include "linalg/portable.h"
#include "linalg/vector.h"

enum {
    FULL_LIMIT = 1000, /* unknowns up to which all directions are kept: 16 MB */
    FEW_KEPT = 4       /* beyond that; the first few deflate the largest eigenvalues */
};
static const double CANCELLED = 1e-4; /* of a direction's square: conjugate it again */

/* The noise is a bound, and mostly far less is there. Where there is curvature, pursuing it costs a
 * product and does no harm. */
static const double PURSUED = 1.0 / 16;

static int capacity(int n) {
    return n <= FULL_LIMIT ? n : FEW_KEPT;
}

dpda_error conjugate_create(conjugate_space *space, int n, pool *memory) {
    size_t full = n < FULL_LIMIT ? n : FULL_LIMIT, few = FEW_KEPT + 1;
    size_t room = full * (full + 1) > few * n ? full * (full + 1) : few * n;
    *space = (conjugate_space){room,
                               NEW(memory, double, room),
                               NEW(memory, double, room),
                               NEW(memory, double, n),
                               NEW(memory, double, n),
                               0};
    return POOL_STATUS(memory);
}

static double *slot(double *vectors, int n, int k) {
    return vectors + (size_t)k * n;
}

static double weighted_square(const linear_system *system, const double *p) {
    double sum = 0;
    for (int j = 0; j < system->n; j++)
        sum += system->diagonal[j] * p[j] * p[j];
    return sum;
}

static void conjugate(const conjugate_space *space, int n, double *p) {
    for (int k = 0; k < space->stored; k++)
        portable_add(n, -portable_dot(n, slot(space->products, n, k), p),
                     slot(space->directions, n, k), p);
}

/* Returns whether the slope along the new direction stands out from the noise. */
static bool next_direction(const conjugate_space *space, const linear_system *system, double *p) {
    int n = system->n;
    for (int j = 0; j < n; j++) {
        double r = space->residual[j];
        space->significant[j] = fabs(r) > PURSUED * system->noise[j] ? r : 0;
        p[j] = -space->significant[j] / system->diagonal[j];
    }
    double before = weighted_square(system, p), noise = 0;
    conjugate(space, n, p);
    double after = weighted_square(system, p);
    if (after < CANCELLED * before || before < CANCELLED * after)
        conjugate(space, n, p);
    for (int j = 0; j < n; j++)
        noise += space->significant[j] != 0 ? system->noise[j] * fabs(p[j]) : 0;
    return fabs(portable_dot(n, space->significant, p)) > PURSUED * noise;
}

/* When the store is full, the newest direction replaces the one before it. */
static void keep(conjugate_space *space, int n, double scale) {
    int from = space->stored, to = from < capacity(n) ? space->stored++ : from - 1;
    for (int j = 0; j < n; j++) {
        slot(space->directions, n, to)[j] = scale * slot(space->directions, n, from)[j];
        slot(space->products, n, to)[j] = scale * slot(space->products, n, from)[j];
    }
}

/* Without curvature, the slope is the same as at the start, where the steps have added no noise. */
static conjugate_outcome follow_flat(const linear_system *system, const double *gradient,
                                     const double *p, double *step) {
    double slope = portable_dot(system->n, gradient, p), noise = 0;
    for (int j = 0; j < system->n; j++)
        noise += system->noise[j] * fabs(p[j]);
    if (fabs(slope) <= noise)
        return CONJUGATE_SOLVED;
    vector_zero(system->n, step);
    portable_add(system->n, slope < 0 ? 1 : -1, p, step);
    return CONJUGATE_FLAT;
}

conjugate_outcome conjugate_solve(conjugate_space *space, const linear_system *system,
                                  const double *gradient, double *step) {
    int n = system->n;
    vector_copy(n, gradient, space->residual);
    vector_zero(n, step);
    if (!vector_is_finite(n, gradient))
        return CONJUGATE_STOPPED;
    for (space->stored = 0; space->stored < n;) {
        double *p = slot(space->directions, n, space->stored);
        double *product = slot(space->products, n, space->stored);
        curvature along;
        if (!next_direction(space, system, p))
            break;
        if (!system->multiply(system->context, p, product, &along))
            return CONJUGATE_STOPPED;
        if (!(along.value > along.doubt))
            return follow_flat(system, gradient, p, step);
        double slope = portable_dot(n, space->residual, p);
        portable_add(n, -slope / along.value, p, step);
        portable_add(n, -slope / along.value, product, space->residual);
        keep(space, n, 1 / sqrt(along.value));
    }
    return CONJUGATE_SOLVED;
}
