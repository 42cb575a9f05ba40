#include "optimality/newton.h"

#include "agent/pooling.h"
#include "linalg/portable.h"
#include "linalg/search.h"
#include "linalg/vector.h"
#include "optimality/limits.h"
#include "optimality/recession.h"

enum { VALUE, DOUBT, HURRY, SCALARS }; /* that travel ahead of a product */

dpda_error newton_create(newton *solver, candidate *at, pool *memory) {
    const agent *self = at->in.self;
    int n = self->n;
    *solver = (newton){
        .at = at, .moving = NEW(memory, int, n), .message = NEW(memory, double, SCALARS + n)};
    double **vectors[] = {&solver->gradient,  &solver->diagonal,    &solver->noise,
                          &solver->step,      &solver->direction,   &solver->product,
                          &solver->stiffness, &solver->first_terms, &solver->ray};
    for (size_t k = 0; k < COUNT(vectors); k++)
        *vectors[k] = NEW(memory, double, n);
    return conjugate_create(&solver->space, n, self->shared + self->owned.total, memory);
}

static void evaluate(candidate *c) {
    augmented_update(&c->rows);
    augmented_weigh(&c->rows, c->row_stiffness);
    candidate_evaluate(c);
}

static void scatter(const newton *solver, const double *packed, double *whole) {
    vector_zero(solver->at->in.self->n, whole);
    for (int k = 0; k < solver->count; k++)
        whole[solver->moving[k]] = packed[k];
}

/* The own variables always move, and come last. */
static int shared_moving(const newton *solver) {
    const agent *self = solver->at->in.self;
    return solver->count - (self->n - self->shared);
}

/* What every agent knows: the products of the penalties and the damping, for these unknowns. */
static void add_common_part(const newton *solver, int first, int end, const double *p,
                            double *product, curvature *along) {
    const candidate *c = solver->at;
    for (int k = first; k < end; k++) {
        int j = solver->moving[k];
        double common = solver->product[j] + solver->damping * solver->stiffness[j] * p[k];
        product[k] = solver->message[SCALARS + k] + common;
        along->value += p[k] * common;
        along->doubt +=
            LAST_DIGITS * LAST_DIGITS * (c->curvature[j] + c->stiffness[j]) * p[k] * p[k];
    }
}

static bool multiply(void *context, const double *p, double *product, curvature *along) {
    newton *solver = context;
    const candidate *c = solver->at;
    const agent *self = c->in.self;
    double *message = solver->message, *whole = solver->product;
    int shared = shared_moving(solver);
    if (allowance_is_spent(c->in.left))
        return false;
    scatter(solver, p, solver->direction);
    vector_zero(self->n, whole);
    curvature of_loss = expansion_multiply(&c->loss, solver->direction, whole);
    curvature of_rows = augmented_multiply(&c->rows, solver->direction, whole);
    *along = (curvature){of_loss.value + of_rows.value, of_loss.doubt + of_rows.doubt};
    for (int k = 0; k < solver->count; k++)
        message[SCALARS + k] = whole[solver->moving[k]];

    vector_zero(self->n, whole);
    portable_add(self->variables, self->whole_ridge, agent_for_ridge(self, solver->direction),
                 whole);
    penalty_add_product(&self->whole, c->x, solver->direction, whole);
    add_common_part(solver, shared, solver->count, p, product, along);
    message[VALUE] = along->value, message[DOUBT] = along->doubt;
    message[HURRY] = in_haste(c->in.left->hurry);
    team_sum(self->all, message, SCALARS + shared);
    c->in.left->cut_short |= message[HURRY] > 0;
    allowance_charge(c->in.left, 1,
                     2.0 * (shared + self->owned.most) * (solver->space.stored + 10));

    *along = (curvature){message[VALUE], message[DOUBT]};
    add_common_part(solver, 0, shared, p, product, along);
    solver->lost_digits |= along->doubt > HALF_THE_DIGITS * along->value;
    return true;
}

static void total(void *context, double *sums, int count) {
    pooled_totals(((const newton *)context)->at->in.self, sums, count);
}

static conjugate_outcome solve_system(newton *solver) {
    const agent *self = solver->at->in.self;
    int shared = shared_moving(solver);
    dispersal apart = {self->counted_from > 0 ? shared : 0, shared + self->owned.total,
                       shared + self->owned.most, total};
    linear_system system = {solver->count, solver->diagonal, solver->noise,
                            multiply,      solver,           agent_is_split(self) ? &apart : NULL};
    return conjugate_solve(&solver->space, &system, solver->gradient, solver->step);
}

static bool is_at_kink(const candidate *c, int j) {
    return penalty_has_kink(&c->in.self->whole, j, c->x[j]);
}

static void choose_moving(newton *solver, bool release) {
    const candidate *c = solver->at;
    solver->count = 0;
    for (int j = 0; j < c->in.self->n; j++)
        if (!is_at_kink(c, j) || (release && fabs(c->shortest[j]) > c->in.rounding * c->terms[j]))
            solver->moving[solver->count++] = j;
}

static void write_diagonal(const newton *solver, double *diagonal) {
    const candidate *c = solver->at;
    for (int j = 0; j < c->in.self->n; j++) {
        double sum = c->curvature[j] + c->stiffness[j] + solver->damping * solver->stiffness[j];
        diagonal[j] = sum > ROUNDING * solver->stiffness[j] ? sum : solver->stiffness[j];
    }
}

/* Where l1 is all that can make the objective large, l1 |x|_1 <= the objective bounds x, and so the
 * error that a small slope can hide. */
static double negligible_slope(const candidate *c, int j) {
    const agent *self = c->in.self;
    return self->bounded_below
               ? WELL_WITHIN * c->in.tolerance * self->whole.l1 * penalty_factor(&self->whole, j)
               : 0;
}

static conjugate_outcome solve_for_moving(newton *solver) {
    const candidate *c = solver->at;
    write_diagonal(solver, solver->product);
    double rough = solver->damping > 0 ? ROUGH_STEP * c->stationarity : 0;
    penalty_add_diagonal(&c->in.self->whole, c->x, solver->product);
    for (int k = 0; k < solver->count; k++) {
        int j = solver->moving[k];
        solver->gradient[k] = c->shortest[j];
        solver->diagonal[k] = solver->product[j];
        solver->noise[k] = negligible_slope(c, j) + c->in.rounding * c->terms[j] +
                           rough * (c->terms[j] + candidate_force(c, j));
    }
    conjugate_outcome outcome = solve_system(solver);
    scatter(solver, solver->step, solver->direction);
    return outcome;
}

/* Entries that were released, but that the step takes uphill, are held again. */
static bool hold_contrary(newton *solver) {
    const candidate *c = solver->at;
    int before = solver->count;
    solver->count = 0;
    for (int k = 0; k < before; k++) {
        int j = solver->moving[k];
        if (is_at_kink(c, j) && solver->direction[j] * c->shortest[j] > 0)
            solver->direction[j] = 0;
        else
            solver->moving[solver->count++] = j;
    }
    return solver->count < before;
}

static conjugate_outcome choose_direction(newton *solver, bool release) {
    conjugate_outcome outcome;
    choose_moving(solver, release);
    do
        outcome = solve_for_moving(solver);
    while (hold_contrary(solver) && outcome != CONJUGATE_STOPPED);
    double size = candidate_step_size(solver->at, solver->direction);
    for (int j = 0; outcome == CONJUGATE_FLAT && isnormal(size) && j < solver->count; j++)
        solver->direction[solver->moving[j]] /= size;
    return outcome;
}

static bool switches_groups(newton *solver) {
    const candidate *c = solver->at;
    const agent *self = c->in.self;
    if (self->whole.group == 0)
        return false;
    write_diagonal(solver, solver->diagonal);
    vector_zero(self->n - self->variables, solver->direction + self->variables);
    return penalty_switch_groups(&self->whole, c->x, c->gradient, solver->diagonal, solver->product,
                                 solver->direction) &&
           pooled_dot(self, c->shortest, solver->direction) < 0;
}

/* Where entry j meets its next kink or bound. */
static double next_kink(const candidate *c, int j, double direction) {
    interval piece = penalty_smooth_piece(&c->in.self->whole, j, c->x[j], c->shortest[j]);
    return direction > 0 ? piece.upper : piece.lower;
}

static double longest_step(const candidate *c, const double *direction) {
    double limit = INFINITY;
    for (int j = 0; j < c->in.self->shared; j++)
        if (direction[j] != 0)
            limit = smaller(limit, (next_kink(c, j, direction[j]) - c->x[j]) / direction[j]);
    return limit;
}

static void move(newton *solver, double t) {
    candidate *c = solver->at;
    for (int j = 0; j < c->in.self->n; j++) {
        double d = solver->direction[j], kink = next_kink(c, j, d);
        bool arrives = d != 0 && (kink - c->x[j]) / d <= t * (1 + ROUNDING);
        c->x[j] = arrives ? kink : c->x[j] + t * d;
    }
    expansion_move(&c->loss, t);
    augmented_move(&c->rows, t);
    evaluate(solver->at);
}

typedef struct {
    candidate *at;
    const double *direction;
    double first_slope;
} line;

/* Only what changes is summed, so that large terms which cancel bring no noise. */
static double slope_at(void *context, double t) {
    const line *along = context;
    candidate *c = along->at;
    const agent *self = c->in.self;
    double rise = expansion_rise(&c->loss, t) + augmented_rise(&c->rows, t);
    team_sum(self->all, &rise, 1);
    allowance_charge(c->in.left, 0, c->in.left->pass_flops / 4);
    if (self->whole_ridge > 0)
        rise += t * self->whole_ridge *
                portable_dot(self->variables, agent_for_ridge(self, along->direction),
                             along->direction);
    return along->first_slope + rise + penalty_rise(&self->whole, c->x, along->direction, t);
}

static double search(candidate *c, const double *direction, double first_slope, double limit) {
    expansion_aim(&c->loss, direction);
    augmented_aim(&c->rows, direction);
    return line_search(slope_at, &(line){c, direction, first_slope}, first_slope, limit);
}

typedef struct {
    double t;
    bool blocked, negligible;
} stride;

static stride descend(newton *solver, bool flat, double limit) {
    candidate *c = solver->at;
    int n = c->in.self->n;
    double slope = pooled_dot(c->in.self, c->shortest, solver->direction), t = 0;
    limit = smaller(limit, longest_step(c, solver->direction));
    if (slope < 0)
        t = search(c, solver->direction, slope, limit);
    if (flat && t >= RUNAWAY) {
        vector_copy(n, solver->direction, solver->ray);
        solver->ran_away = true;
    }
    double whole = larger(1, t), size = candidate_step_size(c, solver->direction);
    bool negligible =
        (flat ? t : whole) * size <= sqrt(c->in.tolerance) &&
        -slope * (flat ? t : whole) <= c->in.tolerance * fabs(c->objective) + c->objective_noise;
    if (t > 0 && isfinite(t))
        move(solver, t);
    c->rows.tried = NAN;
    return (stride){t, t == limit && slope < 0, negligible};
}

static bool is_stationary(const newton *solver) {
    const candidate *c = solver->at;
    double share = larger(c->in.rounding, WELL_WITHIN * c->in.tolerance);
    bool sloped = false;
    for (int j = 0; j < c->in.self->n; j++)
        sloped |= !(fabs(c->shortest[j]) <=
                    share * (c->terms[j] + solver->first_terms[j]) + negligible_slope(c, j));
    return !pooled_any(c->in.self, sloped);
}

/* Levenberg and Marquardt: steps that overshoot a kink of the rows are shortened, in proportion to
 * the residual, until they no longer do. */
static double adapt_caution(double caution, stride taken) {
    if (taken.t < SHORT_STEP && !taken.blocked && !taken.negligible)
        return larger(1, CAUTION_FACTOR * caution);
    if (taken.blocked && !taken.negligible)
        return caution;
    return caution > LEAST_CAUTION ? caution / CAUTION_FACTOR : 0;
}

newton_outcome newton_minimise(newton *solver) {
    candidate *c = solver->at;
    evaluate(solver->at);
    vector_copy(c->in.self->n, c->terms, solver->first_terms);
    bool release = true;
    double caution = 0;
    for (int idle = solver->steps = 0; idle < MOST_IDLE_STEPS; solver->steps++) {
        if (!isfinite(c->objective + c->stationarity))
            return NEWTON_FAILED;
        if (allowance_is_spent(c->in.left))
            return NEWTON_UNFINISHED;
        solver->damping = caution * c->stationarity;
        if (switches_groups(solver) && descend(solver, false, 1).t > 0)
            continue;
        conjugate_outcome outcome = choose_direction(solver, release);
        if (recession_separates(c, solver->direction))
            return NEWTON_SEPARATED;
        stride taken = descend(solver, outcome == CONJUGATE_FLAT, INFINITY);
        if (isinf(taken.t))
            return NEWTON_ENDLESS;
        bool final =
            taken.negligible && outcome != CONJUGATE_STOPPED && !taken.blocked && caution == 0;
        if (final && is_stationary(solver))
            break;
        bool good = final && c->stationarity <= c->in.tolerance;
        if (taken.t == 0 && release && caution == 0 && !good && outcome != CONJUGATE_STOPPED)
            return NEWTON_FAILED;
        idle = good ? idle + 1 : 0;
        release = !taken.blocked;
        caution = taken.t > 0 ? adapt_caution(caution, taken) : 0;
    }
    return NEWTON_SETTLED;
}

bool newton_finds_separation(newton *solver) {
    candidate *c = solver->at;
    const agent *self = c->in.self;
    curvature along;
    if (!recession_is_saturated(c))
        return false;
    allowance_extend(c->in.left);
    solver->damping = 0;
    choose_moving(solver, false);
    write_diagonal(solver, solver->product);
    double size = 0;
    for (int j = 0; j < self->n; j++)
        size = larger(size, fabs(c->x[j]) * sqrt(solver->product[j]));
    size = pooled_worst(self, size);
    for (int k = 0; k < solver->count; k++) {
        solver->step[k] = c->x[solver->moving[k]];
        solver->diagonal[k] =
            larger(solver->product[solver->moving[k]], self->metric[solver->moving[k]]);
        solver->noise[k] = UNSEEN * size * sqrt(solver->diagonal[k]);
    }
    multiply(solver, solver->step, solver->gradient, &along);
    solve_system(solver);
    for (int k = 0; k < solver->count; k++)
        solver->step[k] += c->x[solver->moving[k]];
    scatter(solver, solver->step, solver->direction);
    return recession_separates(c, solver->direction);
}
