#include "linalg/conjugate.h"

#include "linalg/portable.h"
#include "linalg/vector.h"

enum {
    FULL_STORE =
        1000000,  /* numbers, up to which all directions are kept: 16 MB with their products */
    FEW_KEPT = 4, /* beyond that; the first few deflate the largest eigenvalues */
    BATCH = 64    /* inner products that share a sum over the ranks, which keeps it short */
};
static const double CANCELLED = 1e-4; /* of a direction's square: conjugate it again */

/* The noise is a bound, and mostly far less is there. Where there is curvature, pursuing it costs a
 * product and does no harm. */
static const double PURSUED = 1.0 / 16;

static int64_t unknowns_of(const linear_system *system) {
    return system->apart ? system->apart->unknowns : system->n;
}

static int64_t capacity(const linear_system *system) {
    double widest = system->apart ? system->apart->widest : system->n;
    return widest * (double)unknowns_of(system) <= FULL_STORE ? unknowns_of(system) : FEW_KEPT;
}

static int counted_from(const linear_system *system) {
    return system->apart ? system->apart->counted_from : 0;
}

static double total(const linear_system *system, double sum) {
    if (system->apart)
        system->apart->total(system->context, &sum, 1);
    return sum;
}

static double own_dot(const linear_system *system, const double *x, const double *y) {
    int first = counted_from(system);
    return portable_dot(system->n - first, x + first, y + first);
}

static double dot(const linear_system *system, const double *x, const double *y) {
    return total(system, own_dot(system, x, y));
}

dpda_error conjugate_create(conjugate_space *space, int n, int64_t unknowns, pool *memory) {
    double full = smaller((double)unknowns * n, FULL_STORE);
    size_t room = (size_t)larger(full, (double)FEW_KEPT * n) + n;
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
    for (int j = counted_from(system); j < system->n; j++)
        sum += system->diagonal[j] * p[j] * p[j];
    return total(system, sum);
}

/* One direction at a time keeps the most digits, and is free where no sum is needed. */
static void conjugate(const conjugate_space *space, const linear_system *system, double *p) {
    int n = system->n, batch = system->apart ? BATCH : 1;
    for (int first = 0; first < space->stored; first += batch) {
        int count = space->stored - first < batch ? space->stored - first : batch;
        double parts[BATCH];
        for (int k = 0; k < count; k++)
            parts[k] = own_dot(system, slot(space->products, n, first + k), p);
        if (system->apart)
            system->apart->total(system->context, parts, count);
        for (int k = 0; k < count; k++)
            portable_add(n, -parts[k], slot(space->directions, n, first + k), p);
    }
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
    conjugate(space, system, p);
    double after = weighted_square(system, p);
    if (after < CANCELLED * before || before < CANCELLED * after)
        conjugate(space, system, p);
    for (int j = counted_from(system); j < n; j++)
        noise += space->significant[j] != 0 ? system->noise[j] * fabs(p[j]) : 0;
    noise = total(system, noise);
    return fabs(dot(system, space->significant, p)) > PURSUED * noise;
}

/* When the store is full, the newest direction replaces the one before it. */
static void keep(conjugate_space *space, const linear_system *system, double scale) {
    int n = system->n, from = space->stored,
        to = from < capacity(system) ? space->stored++ : from - 1;
    for (int j = 0; j < n; j++) {
        slot(space->directions, n, to)[j] = scale * slot(space->directions, n, from)[j];
        slot(space->products, n, to)[j] = scale * slot(space->products, n, from)[j];
    }
}

/* Without curvature, the slope is the same as at the start, where the steps have added no noise. */
static conjugate_outcome follow_flat(const linear_system *system, const double *gradient,
                                     const double *p, double *step) {
    double slope = dot(system, gradient, p), noise = 0;
    for (int j = counted_from(system); j < system->n; j++)
        noise += system->noise[j] * fabs(p[j]);
    if (fabs(slope) <= total(system, noise))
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
    if (total(system, !vector_is_finite(n, gradient)) > 0)
        return CONJUGATE_STOPPED;
    for (space->stored = 0; space->stored < unknowns_of(system);) {
        double *p = slot(space->directions, n, space->stored);
        double *product = slot(space->products, n, space->stored);
        curvature along;
        if (!next_direction(space, system, p))
            break;
        if (!system->multiply(system->context, p, product, &along))
            return CONJUGATE_STOPPED;
        if (!(along.value > along.doubt))
            return follow_flat(system, gradient, p, step);
        double slope = dot(system, space->residual, p);
        portable_add(n, -slope / along.value, p, step);
        portable_add(n, -slope / along.value, product, space->residual);
        keep(space, system, 1 / sqrt(along.value));
    }
    return CONJUGATE_SOLVED;
}
