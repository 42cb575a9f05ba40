#include "optimality/certificate.h"

#include <stdio.h>

#include "agent/pooling.h"
#include "linalg/vector.h"
#include "optimality/limits.h"
#include "optimality/polish.h"
#include "optimality/recession.h"
#include "optimality/residuals.h"

enum { PROJECTIONS = 2 }; /* the second removes the rounding of a long first move */

static bool cancels(const farkas_sums *sums, int j) {
    return isfinite(sums->terms[j]) && fabs(sums->rows[j]) <= CANCELLATION * sums->terms[j];
}

/* Every feasible x has g'x <= b'y, with g = A'y, and the bounds keep g'x above `least`. */
bool farkas_proves(const penalty *bounds, const farkas_sums *sums, double share) {
    double least = 0, terms = sums->offset_terms;
    for (int j = 0; j < bounds->n; j++) {
        double g = sums->rows[j], bound = g > 0 ? bounds->lower[j] : bounds->upper[j];
        if (cancels(sums, j))
            continue;
        if (!isfinite(bound))
            return false;
        least += g * bound;
        terms += sums->terms[j] * fabs(bound);
    }
    return least - sums->offset > share * terms;
}

/* The agent's constraints and bounds, with nothing to minimise. */
typedef struct {
    agent self;
    candidate at;
    newton solver;
} feasibility_problem;

static void strip_objective(agent *self) {
    self->loss = (loss){.n = self->n};
    self->whole.l1 = self->whole.group = self->whole_ridge = 0;
    self->labelled = false;
    self->rows = self->constraint_rows;
    while (self->block_count > 0 && !self->blocks[self->block_count - 1].constraint)
        self->block_count--;
}

static dpda_error create_problem(feasibility_problem *p, const inquiry *in, pool *memory) {
    inquiry own = {&p->self, in->tolerance, in->rounding, in->left};
    TRY(candidate_create(&p->at, &own, 0, memory));
    return newton_create(&p->solver, &p->at, memory);
}

/* Leaves theta = sigma times the violations. */
static newton_outcome minimise_violations(feasibility_problem *p) {
    newton_outcome outcome = NEWTON_SETTLED;
    penalty_clamp(&p->self.whole, p->at.x);
    vector_copy(p->self.n, p->self.metric, p->solver.stiffness);
    for (int pass = 0; pass < PROJECTIONS && outcome == NEWTON_SETTLED; pass++) {
        vector_zero(p->self.rows, p->at.rows.theta);
        candidate_reset(&p->at);
        outcome = polish_pass(&p->solver, 1);
    }
    return outcome;
}

static double farkas_weight(const agent *self, int first, int count, const double *y) {
    double weight = 0;
    for (int r = first; r < first + count; r++)
        weight = larger(weight, fabs(y[r]) * self->row_norms[r]);
    return weight;
}

static void trim_piece(const agent *self, const block *rows, int first, double share, double most,
                       double *y) {
    int piece = block_piece(rows), together = block_mixes_rounding(rows) ? piece : 1;
    double whole = vector_norm(piece, y + first);
    for (int r = first; r < first + piece; r += together) {
        bool light = vector_norm(together, self->row_norms + r) > 0 &&
                     farkas_weight(self, r, together, y) < share * most;
        if (light || vector_norm(together, y + r) < share * whole)
            vector_zero(together, y + r);
    }
}

/* Rounding leaves traces on the rows that have no part in the conflict. Returns the greatest
 * weight of a row. */
static double trim_farkas(const agent *self, double share, double *y) {
    double most = 0;
    FOR_BLOCKS (rows, self) {
        block_project(rows, y + rows->offset);
        most = larger(most, farkas_weight(self, rows->offset, rows->size, y));
    }
    team_max(self->all, &most, 1);
    FOR_BLOCKS (rows, self) {
        FOR_PIECES (first, rows)
            trim_piece(self, rows, rows->offset + first, share, most, y);
        if (!block_mixes_rounding(rows)) /* a triple may need its small entries */
            block_project(rows, y + rows->offset);
    }
    return most;
}

static void name_own_conflict(const agent *self, const double *y, double most, char *names) {
    enum { NAMES = 200 }; /* bytes from each agent */
    names[0] = '\0';
    FOR_BLOCKS (rows, self) {
        double weight = farkas_weight(self, rows->offset, rows->size, y);
        /* Rows of zeros have no weight, but may ask for the impossible. */
        if (weight > 0 ? weight > NAMED_SHARE * most
                       : vector_dot(rows->size, y + rows->offset, rows->b) < 0)
            text_append(names, NAMES, "%s'%s'", names[0] ? ", " : "", rows->name);
    }
}

/* The agents speak in turn, until the message is full. */
static void name_conflict(const agent *self, const double *y, double most, bool bounds,
                          char *message) {
    char names[MESSAGE_SIZE];
    message[0] = '\0';
    for (int speaker = -1; strlen(message) + 1 < MESSAGE_SIZE;) {
        name_own_conflict(self, y, most, names);
        speaker = team_first_text(self->all, names[0] && self->all->rank > speaker, names);
        if (speaker < 0)
            break;
        text_append(message, MESSAGE_SIZE, "%s%s of agent %d",
                    message[0] ? "; " : "no x meets all of: ", names, speaker);
    }
    text_append(message, MESSAGE_SIZE, bounds ? "; the bounds" : "");
}

/* y is the candidate's theta. */
static bool check_trimmed(feasibility_problem *p, double trim, double share, certificate *found) {
    const agent *self = &p->self;
    size_t n = self->n;
    double *y = p->at.rows.theta, *sums = p->at.record, *offsets = sums + 2 * n;
    double most = trim_farkas(self, trim, y);
    vector_zero(2 * n + 2, sums);
    FOR_BLOCKS (rows, self) {
        matrix_add_transposed(rows->A, y + rows->offset, sums);
        add_multiplier_terms(rows, y + rows->offset, p->at.row_work, sums + n);
        for (int r = 0; r < rows->size; r++) {
            offsets[0] += y[rows->offset + r] * rows->b[r];
            offsets[1] += fabs(y[rows->offset + r] * rows->b[r]);
        }
    }
    pooled_record(self, sums, (record_layout){.vectors = 2, .last_scalars = 2});
    farkas_sums pooled = {sums, sums + n, offsets[0], offsets[1]};
    bool own_left = false; /* own variables have no bounds to lean on */
    for (int j = self->shared; j < self->n; j++)
        own_left |= !cancels(&pooled, j);
    found->proved = !pooled_any(self, own_left) && farkas_proves(&self->whole, &pooled, share);
    bool bounds = agent_dual_size(self, self->shared, sums) > NAMED_SHARE * most;
    if (!found->proved)
        return false;
    name_conflict(self, y, most, bounds, found->message);
    for (int r = 0; r < self->rows; r++)
        found->y[r] = y[r] / (most > 0 ? most : 1);
    return true;
}

static void check_farkas(feasibility_problem *p, double share, certificate *found) {
    if (!check_trimmed(p, 0, share, found))
        check_trimmed(p, CANCELLATION, share, found);
}

/* Newton's method nears a curved cone's surface without reaching it, so rows that have no part in
 * the conflict keep traces far above rounding. Without them, what is left cancels. */
static void minimise_without_bystanders(feasibility_problem *p) {
    augmented *rows = &p->at.rows;
    trim_farkas(&p->self, TRACES, rows->theta);
    FOR_BLOCKS (each, &p->self)
        FOR_PIECES (first, each) {
            int r = each->offset + first;
            if (vector_norm(block_piece(each), rows->theta + r) == 0)
                vector_zero(block_piece(each), rows->sigma + r);
        }
    allowance_extend(p->at.in.left);
    candidate_reset(&p->at);
    newton_minimise(&p->solver);
}

static dpda_error seek_conflict(const inquiry *in, const double *x, const double *hint,
                                double share, certificate *found, pool *memory) {
    feasibility_problem p = {.self = *in->self};
    strip_objective(&p.self);
    TRY(team_agree(p.self.all, create_problem(&p, in, memory)));
    if (hint) {
        vector_copy(p.self.rows, hint, p.at.rows.theta);
        check_farkas(&p, share, found);
    }
    if (found->proved)
        return DPDA_OK;
    if (x)
        vector_copy(p.self.n, x, p.at.x);
    minimise_violations(&p);
    found->feasible = p.at.feasibility <= in->tolerance;
    check_farkas(&p, share, found);
    if (found->proved || found->feasible || !p.self.curved_cones)
        return DPDA_OK;
    minimise_without_bystanders(&p);
    check_farkas(&p, share, found);
    return DPDA_OK;
}

dpda_error certify_infeasible(const inquiry *in, const double *x, const double *hint, double share,
                              certificate *found) {
    pool memory = {0};
    dpda_error error = seek_conflict(in, x, hint, larger(share, CANCELLATION), found, &memory);
    pool_free(&memory);
    return error;
}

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

/* That the hidden costs fall to a level along the ray, while the others do not rise: in one row the
 * second would drown the first. Without these the nearest ray may be 0, or one that is level. No
 * agent could hold them if others have variables of their own. */
enum { HIDDEN, PLAIN, COST_ROWS };
typedef struct {
    dpda_matrix q;
    double levels[COST_ROWS];
} descent_rows;

/* The constraints with b = 0 and the bounds at 0, and C ray = 0 or P ray = 0 as one more. */
static dpda_error make_homogeneous(agent *self, descent_rows *descent, pool *memory) {
    const dpda_matrix *curved = self->loss.C ? self->loss.C : self->loss.P;
    bool ridge = self->whole_ridge > 0;
    strip_objective(self);
    int rows = self->rows + (curved ? curved->rows : 0) + COST_ROWS;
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
    if (descent && self->all->rank == 0 && !agent_is_split(self))
        add_rows(self, "nonpositive", &descent->q, descent->levels);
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

/* Collective. Starts down the steepest slope of the hidden costs. */
static descent_rows follow_costs(const agent *self, double below, double *q, double *start) {
    descent_rows descent = {matrix_dense_view(COST_ROWS, self->n, q), {0}};
    double *plain = q + (size_t)PLAIN * self->n;
    recession_pool_costs(self, plain);
    for (int j = 0; j < self->n; j++) {
        q[j] = fabs(plain[j]) < below * sqrt(self->metric[j]) ? plain[j] : 0;
        plain[j] -= q[j];
        start[j] = -q[j] / self->metric[j];
        descent.levels[HIDDEN] += q[j] * start[j];
    }
    return descent;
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
    minimise_violations(p);
    return is_ray_once_trimmed(p, self, CANCELLATION, work);
}

static dpda_error seek_ray(const inquiry *in, const double *hint, descent_rows *descent,
                           certificate *found, pool *memory) {
    const agent *self = in->self;
    feasibility_problem p = {.self = *self};
    double *work = NEW(memory, double, self->rows);
    dpda_error error = make_homogeneous(&p.self, descent, memory);
    TRY(team_agree(self->all, error ? error : create_problem(&p, in, memory)));
    double *ray = p.at.x;
    vector_copy(self->n, hint, ray);
    recession_trim(&p.self, CANCELLATION, ray);
    if (!descends(self, ray, work))
        return DPDA_OK;
    minimise_violations(&p);
    found->feasible = descent && !agent_is_split(self) && p.at.feasibility <= in->tolerance;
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
    dpda_error error = seek_ray(in, hint, NULL, found, &memory);
    pool_free(&memory);
    return error;
}

dpda_error certify_hidden_ray(const inquiry *in, double below, certificate *found) {
    size_t n = in->self->n;
    pool memory = {0};
    double *q = NEW(&memory, double, COST_ROWS *n), *start = NEW(&memory, double, n);
    dpda_error error = team_agree(in->self->all, POOL_STATUS(&memory));
    if (!error) {
        descent_rows descent = follow_costs(in->self, below, q, start);
        error = seek_ray(in, start, &descent, found, &memory);
    }
    pool_free(&memory);
    return error;
}
