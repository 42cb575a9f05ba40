#include "automatic/hessian.h"

#include "automatic/tuning.h"
#include "linalg/vector.h"

static size_t loss_weight_count(const agent *self) {
    return self->loss.C && !loss_is_plain(&self->loss) ? self->loss.C->rows : 0;
}

static bool is_held_densely(const agent *self, const block *rows) {
    return !block_is_separable(rows) && !folding_fits(rows) && self->n <= MOST_CURVED_VARIABLES;
}

static bool is_held_whole(const hessian *H, const block *rows) {
    return folding_fits(rows) || is_held_densely(H->self, rows);
}

/* The dual step at the point that is being factorised. */
static block_tangent tangent_of(const hessian *H, const block *rows) {
    block_tangent at = H->tangent;
    at.sigma = H->rows->sigma[rows->offset];
    at.argument = H->row_weights + rows->offset;
    block_dual_step_at(rows, &at);
    return at;
}

/* sigma A'JA, a column at a time, with J the derivative of the dual step. */
static void add_cone(const hessian *H, const block *rows, double *square) {
    int n = H->self->n;
    double *unit = H->work + n, *column = H->rows->direction_rows;
    block_tangent at = tangent_of(H, rows);
    for (int j = 0; j < rows->A->columns; j++) {
        unit[j] = at.sigma;
        matrix_multiply(rows->A, unit, column);
        unit[j] = 0;
        if (cblas_dasum(rows->size, column, 1) == 0)
            continue;
        block_derivative(rows, &at, column);
        matrix_add_transposed(rows->A, column, square + (size_t)j * n);
    }
}

static void add_cones(void *context, double *square) {
    const hessian *H = context;
    FOR_BLOCKS (rows, H->self)
        if (is_held_densely(H->self, rows) && rows->size > 0)
            add_cone(H, rows, square);
}

static dpda_error plan_block(hessian *H, const block *rows, form *K, form_term *term,
                             pool *memory) {
    folding *folded = &H->folded[rows - H->self->blocks];
    H->curved |= is_held_whole(H, rows);
    if (is_held_densely(H->self, rows)) {
        K->part_flops += smaller(rows->A->columns, (double)rows->A->entries) * block_flops(rows);
        K->add_part = add_cones, K->context = H;
        return DPDA_OK;
    }
    K->term_count++;
    *term = folding_fits(rows) ? (form_term){&folded->matrix, H->rows->sigma + rows->offset}
                               : (form_term){rows->A, H->row_weights + rows->offset};
    return folding_fits(rows) ? folding_create(folded, rows, memory) : DPDA_OK;
}

static dpda_error plan_blocks(hessian *H, form *K, form_term *terms, pool *memory) {
    size_t spectrum = 0;
    FOR_BLOCKS (rows, H->self) {
        TRY(plan_block(H, rows, K, &terms[K->term_count], memory));
        if (is_held_whole(H, rows) && block_spectrum_size(rows) > spectrum)
            spectrum = block_spectrum_size(rows);
    }
    H->tangent.theta = NEW(memory, double, H->curved ? H->self->rows : 0);
    H->tangent.spectrum = NEW(memory, double, spectrum);
    return POOL_STATUS(memory);
}

/* Before any analysis, and 0 where there is no reason to wait. */
static double cost_of_whole_factor(const agent *self) {
    const dpda_matrix *C = self->loss.C;
    if (!C || C->dense || C->entries < LARGE_SPARSE || C->entries <= 2 * (int64_t)C->rows)
        return 0;
    return ANALYSIS_FLOPS * (double)C->entries + factor_dense_flops(smaller(self->n, DENSE_LIMIT));
}

dpda_error hessian_create(hessian *H, const agent *self, const expansion *loss,
                          const augmented *rows, pool *memory) {
    *H = (hessian){.self = self,
                   .loss = loss,
                   .rows = rows,
                   .diagonal = NEW(memory, double, self->n),
                   .row_weights = NEW(memory, double, self->rows),
                   .loss_weights = NEW(memory, double, loss_weight_count(self)),
                   .folded = NEW(memory, folding, self->block_count),
                   .work = NEW(memory, double, 2 * (size_t)self->n)};
    form_term *terms = NEW(memory, form_term, self->block_count + 1);
    TRY(POOL_STATUS(memory));
    form K = {self->n, H->diagonal, self->loss.P, terms, .term_count = 0};
    if (self->loss.C)
        terms[K.term_count++] =
            (form_term){self->loss.C, loss_weight_count(self) ? H->loss_weights : NULL};
    TRY(plan_blocks(H, &K, terms, memory));
    H->K = K, H->memory = memory;
    H->whole_after = H->curved ? 0 : cost_of_whole_factor(self);
    H->whole = H->planned_whole = H->whole_after == 0;
    H->exact_for = NEW(memory, bool, self->block_count);
    TRY((H->whole ? factor_plan : factor_plan_diagonal_first)(&H->factored, &K, memory));
    for (int k = 0; k < self->block_count; k++)
        H->exact_for[k] =
            K.add_part ||
            ((block_is_separable(&self->blocks[k]) || folding_fits(&self->blocks[k])) &&
             factor_keeps_term(&H->factored, k + (self->loss.C != NULL)));
    return DPDA_OK;
}

bool hessian_is_exact_for(const hessian *H, const block *rows) {
    return H->exact_for[rows - H->self->blocks];
}

void hessian_forget(hessian *H) {
    H->weighed = H->valid = false;
}

/* A factor with a raised diagonal still preconditions. */
static dpda_error factorise(hessian *H) {
    const agent *self = H->self;
    FOR_BLOCKS (rows, self)
        if (folding_fits(rows)) {
            block_tangent at = tangent_of(H, rows);
            folding_update(&H->folded[rows - self->blocks], rows, &at, H->rows->direction_rows);
        }
    dpda_error error = factor_compute(&H->factored, &H->valid);
    vector_copy(self->n, H->diagonal, H->work);
    for (double shift = FIRST_SHIFT; !error && !H->valid && shift < LAST_SHIFT;
         shift *= SHIFT_GROWTH) {
        for (int j = 0; j < self->n; j++)
            H->diagonal[j] += shift * (self->metric[j] + H->work[j]);
        error = factor_compute(&H->factored, &H->valid);
    }
    vector_copy(self->n, H->work, H->diagonal);
    return error;
}

double hessian_product_flops(const hessian *H) {
    return H->factored.solve_flops + H->self->own_flops;
}

static bool loss_has_changed(const hessian *H) {
    size_t bytes = loss_weight_count(H->self) * sizeof *H->loss_weights;
    return memcmp(H->loss_weights, H->loss->weights, bytes) != 0;
}

/* Writes the rows' weights at the present point, and returns whether they differ from the factor's.
 */
static bool weigh_rows(const hessian *H, double *weights) {
    augmented_weigh(H->rows, weights);
    FOR_BLOCKS (rows, H->self)
        if (is_held_whole(H, rows))
            vector_copy(rows->size, H->rows->argument + rows->offset, weights + rows->offset);
    return memcmp(weights, H->row_weights, H->self->rows * sizeof *weights) != 0;
}

static dpda_error replan(hessian *H) {
    if (!H->whole && H->flops > H->whole_after) {
        H->whole = true;
        hessian_forget(H);
    }
    if (H->whole == H->planned_whole)
        return DPDA_OK;
    factor_free(&H->factored);
    H->planned_whole = H->whole;
    H->valid = false;
    return (H->whole ? factor_plan : factor_plan_diagonal_first)(&H->factored, &H->K, H->memory);
}

dpda_error hessian_refresh(hessian *H) {
    TRY(replan(H));
    double wait =
        H->factored.exact ? H->factored.factor_flops / hessian_product_flops(H) : DIAGONAL_LIFETIME;
    if (H->weighed && H->wasted + 1 < wait)
        return H->valid ? DPDA_OK : factorise(H);
    bool changed = weigh_rows(H, H->rows->work) || !H->weighed || loss_has_changed(H);
    vector_copy(H->self->rows, H->rows->work, H->row_weights);
    vector_copy(loss_weight_count(H->self), H->loss->weights, H->loss_weights);
    H->weighed = true;
    H->wasted = 0;
    H->flops += changed ? H->factored.factor_flops : 0;
    return changed || !H->valid ? factorise(H) : DPDA_OK;
}

bool hessian_is_current(const hessian *H) {
    return !loss_has_changed(H) && hessian_is_near(H);
}

bool hessian_is_near(const hessian *H) {
    bool current = H->factored.exact && !H->self->loss.custom;
    FOR_BLOCKS (rows, H->self)
        current &= hessian_is_exact_for(H, rows);
    return current && !weigh_rows(H, H->rows->work);
}

/* The factor is a function of the weights, so it is computed again rather than stored. */
void hessian_archive(hessian *H, archive *store) {
    archive_doubles(store, &H->flops, 1);
    H->valid &= !store->source;
    archive_flag(store, &H->whole);
    archive_flag(store, &H->weighed);
    archive_doubles(store, &H->wasted, 1);
    archive_doubles(store, H->row_weights, H->self->rows);
    archive_doubles(store, H->loss_weights, loss_weight_count(H->self));
}

void hessian_free(hessian *H) {
    factor_free(&H->factored);
}
