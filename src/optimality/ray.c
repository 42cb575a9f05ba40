#include "optimality/ray.h"

#include <stdio.h>

#include "agent/pooling.h"
#include "linalg/vector.h"
#include "optimality/feasibility.h"
#include "optimality/limits.h"
#include "optimality/polish.h"
#include "optimality/recession.h"

static void add_rows(agent *self, const char *cone_name, const dpda_matrix *A, double *b) {
    const cone *kind = cone_find(cone_name);
    self->blocks[self->block_count++] = (block){.cone = kind,
                                                .A = A,
                                                .b = b,
                                                .size = A->rows,
                                                .offset = self->rows,
                                                .constraint = true,
                                                .lower = kind->lower,
                                                .upper = kind->upper};
    self->constraint_rows = self->rows += A->rows;
}

/* The constraints with b = 0 and the bounds at 0, and C ray = 0 or P ray = 0 as one more. The costs
 * in `plain`, a row or NULL, must not rise. */
static dpda_error make_homogeneous(agent *self, const dpda_matrix *plain, pool *memory) {
    const dpda_matrix *curved = self->loss.C ? self->loss.C : self->loss.P;
    bool ridge = self->whole_ridge > 0;
    feasibility_strip(self);
    int rows = self->rows + (curved ? curved->rows : 0) + 1;
    block *blocks = NEW(memory, block, self->block_count + 2);
    double *zeros = NEW(memory, double, rows), *norms = NEW(memory, double, rows);
    double *lower = NEW(memory, double, 2 * (size_t)self->n), *upper = lower + self->n;
    TRY(POOL_STATUS(memory));
    memcpy(blocks, self->blocks, self->block_count * sizeof *blocks);
    self->blocks = blocks, self->row_norms = norms;
    for (int k = 0; k < self->block_count; k++)
        blocks[k].b = zeros;
    if (curved)
        add_rows(self, "zero", curved, zeros);
    if (plain)
        add_rows(self, "nonpositive", plain, zeros);
    agent_measure_rows(self, lower);
    for (int j = 0; j < self->variables; j++) {
        bool held = ridge && penalty_ridge_factor(&self->whole, j) > 0;
        lower[j] = held || isfinite(self->whole.lower[j]) ? 0 : -INFINITY;
        upper[j] = held || isfinite(self->whole.upper[j]) ? 0 : INFINITY;
    }
    self->whole.lower = lower, self->whole.upper = upper;
    return DPDA_OK;
}

/* Collective. Whether the objective's linear part falls along a ray by more than rounding. */
static bool descends(const agent *self, const double *ray, double *work) {
    enum { SLOPE, TERMS, SUMS };
    double sums[SUMS] = {0};
    for (int j = 0; self->loss.P && j < self->n; j++) {
        sums[SLOPE] += self->loss.q[j] * ray[j];
        sums[TERMS] += fabs(self->loss.q[j] * ray[j]);
    }
    FOR_BLOCKS (rows, self)
        if (!rows->constraint) {
            matrix_multiply(rows->A, ray, work);
            sums[SLOPE] += rows->upper * cblas_dasum(rows->size, work, 1);
        }
    team_sum(self->all, sums, SUMS);
    return sums[SLOPE] + penalty_value(&self->whole, ray) < -CANCELLATION * sums[TERMS];
}

static int largest_entry(int n, const double *v) {
    int at = 0;
    for (int j = 1; j < n; j++)
        at = fabs(v[j]) > fabs(v[at]) ? j : at;
    return at;
}

static void name_ray(const agent *self, const double *ray, char *message) {
    int at = largest_entry(self->n, ray);
    double most = pooled_worst(self, fabs(ray[at]));
    snprintf(message, MESSAGE_SIZE,
             "the objective falls without limit along a feasible direction, mostly in ");
    if (at < self->shared)
        text_append(message, MESSAGE_SIZE, "entry %d of x", at + 1);
    else
        text_append(message, MESSAGE_SIZE, "own variable %d of agent %d", at - self->shared + 1,
                    self->all->rank);
    if (agent_is_split(self))
        team_first_text(self->all, fabs(ray[at]) == most, message);
}

static bool is_ray_once_trimmed(feasibility_problem *p, const agent *self, double share,
                                double *work) {
    recession_trim(&p->self, share, p->at.x);
    double violation = recession_violation(&p->self, p->at.x, p->at.row_work);
    violation = isnan(violation) ? INFINITY : violation;
    team_max(p->self.all, &violation, 1);
    return violation <= CANCELLATION && descends(self, p->at.x, work);
}

/* Entries that are no part of a ray may keep traces far above rounding. They are held at 0, and the
 * others make up for it. */
static bool is_ray_without_traces(feasibility_problem *p, const agent *self, double *work) {
    if (is_ray_once_trimmed(p, self, TRACES, work))
        return true;
    if (!(p->at.feasibility <= TRACES && descends(self, p->at.x, work)))
        return false;
    for (int j = 0; j < self->variables; j++)
        if (p->at.x[j] == 0)
            p->self.whole.lower[j] = p->self.whole.upper[j] = 0;
    feasibility_minimise(p);
    return is_ray_once_trimmed(p, self, CANCELLATION, work);
}

static dpda_error seek_ray(const inquiry *in, const double *hint, certificate *found,
                           pool *memory) {
    const agent *self = in->self;
    feasibility_problem p = {.self = *self};
    double *work = NEW(memory, double, self->rows);
    dpda_error error = make_homogeneous(&p.self, NULL, memory);
    TRY(team_agree(self->all, error ? error : feasibility_create(&p, in, memory)));
    double *ray = p.at.x;
    vector_copy(self->n, hint, ray);
    recession_trim(&p.self, CANCELLATION, ray);
    if (!descends(self, ray, work))
        return DPDA_OK;
    feasibility_minimise(&p);
    found->proved =
        is_ray_once_trimmed(&p, self, CANCELLATION, work) || is_ray_without_traces(&p, self, work);
    if (found->proved)
        name_ray(self, ray, found->message);
    return DPDA_OK;
}

dpda_error certify_ray(const inquiry *in, const double *hint, certificate *found) {
    if (!recession_may_descend(in->self))
        return DPDA_OK;
    pool memory = {0};
    dpda_error error = seek_ray(in, hint, found, &memory);
    pool_free(&memory);
    return error;
}

/* Minimises |r|^2_M / 2 + q'r + the penalties over all rays r, with q the hidden costs. The answer
 * is the steepest ray, or 0 if none descends. The other costs would drown them, and so only make a
 * row. */
typedef struct {
    feasibility_problem rays;
    dpda_matrix M, plain;
    double *q, *plain_costs;
} steepest_problem;

/* Each agent takes its own entries, and an equal part of the shared ones. */
static dpda_error pose_steepest(steepest_problem *p, const inquiry *in, double below,
                                pool *memory) {
    const agent *whole = in->self;
    agent *self = &p->rays.self;
    int n = whole->n, *columns = NEW(memory, int, n);
    int64_t *starts = NEW(memory, int64_t, (size_t)n + 1);
    double *metric = NEW(memory, double, n), *plain = p->plain_costs;
    TRY(POOL_STATUS(memory));
    for (int j = 0; j < n; j++) {
        double part = j < whole->shared ? 1.0 / whole->all->size : 1;
        bool hidden = fabs(p->q[j]) < below * sqrt(whole->metric[j]);
        plain[j] = hidden ? 0 : part * p->q[j];
        p->q[j] = hidden ? part * p->q[j] : 0;
        metric[j] = part * whole->metric[j];
        columns[j] = j, starts[j + 1] = j + 1;
    }
    p->M = matrix_sparse_view(n, n, starts, columns, metric);
    p->plain = matrix_dense_view(1, n, plain);
    TRY(make_homogeneous(self, &p->plain, memory));
    self->loss = (loss){.n = n, .P = &p->M, .q = p->q};
    self->whole.l1 = whole->whole.l1, self->whole.group = whole->whole.group;
    return feasibility_create(&p->rays, in, memory);
}

/* By the method of multipliers. After any pass, no ray is steeper than r is long. */
static bool steepest_vanishes(feasibility_problem *p, double negligible) {
    vector_copy(p->self.n, p->self.metric, p->solver.stiffness);
    double stiffness = 1;
    for (int pass = 0; pass < RAY_PASSES; pass++) {
        stiffness *= STIFFENING * STIFFENING;
        candidate_reset(&p->at);
        newton_outcome outcome = polish_pass(&p->solver, stiffness);
        if (outcome == NEWTON_SETTLED && pooled_size(&p->self, p->at.x) <= negligible)
            return true;
        if (outcome != NEWTON_SETTLED || p->at.feasibility <= ROUNDING)
            break;
    }
    return false;
}

static dpda_error seek_hidden_ray(const inquiry *in, double below, certificate *found,
                                  bool *ruled_out, pool *memory) {
    const agent *self = in->self;
    steepest_problem p = {.rays.self = *self,
                          .q = NEW(memory, double, self->n),
                          .plain_costs = NEW(memory, double, self->n)};
    TRY(team_agree(self->all, POOL_STATUS(memory)));
    recession_pool_costs(self, p.q);
    TRY(team_agree(self->all, pose_steepest(&p, in, below, memory)));
    *ruled_out = steepest_vanishes(&p.rays, pooled_typical(self, p.q, -1) / DROWNING_COST);
    return *ruled_out ? DPDA_OK : seek_ray(in, p.rays.at.x, found, memory);
}

dpda_error certify_hidden_ray(const inquiry *in, double below, certificate *found,
                              bool *ruled_out) {
    pool memory = {0};
    dpda_error error = seek_hidden_ray(in, below, found, ruled_out, &memory);
    pool_free(&memory);
    return error;
}
