#include "optimality/certificate.h"

#include "agent/pooling.h"
#include "linalg/vector.h"
#include "optimality/feasibility.h"
#include "optimality/limits.h"
#include "optimality/residuals.h"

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
    feasibility_strip(&p.self);
    TRY(team_agree(p.self.all, feasibility_create(&p, in, memory)));
    if (hint) {
        vector_copy(p.self.rows, hint, p.at.rows.theta);
        check_farkas(&p, share, found);
    }
    if (found->proved)
        return DPDA_OK;
    if (x)
        vector_copy(p.self.n, x, p.at.x);
    feasibility_minimise(&p);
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
