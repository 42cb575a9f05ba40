#include "automatic/hessian.h"

#include "automatic/tuning.h"
#include "linalg/vector.h"

static size_t loss_weight_count(const agent *self) {
    return self->loss.C && self->loss.rows->curvature ? self->loss.C->rows : 0;
}

dpda_error hessian_create(hessian *H, const agent *self, const expansion *loss,
                          const augmented *rows, pool *memory) {
    *H = (hessian){.self = self,
                   .loss = loss,
                   .rows = rows,
                   .diagonal = NEW(memory, double, self->n),
                   .row_weights = NEW(memory, double, self->rows),
                   .loss_weights = NEW(memory, double, loss_weight_count(self)),
                   .work = NEW(memory, double, self->n)};
    form_term *terms = NEW(memory, form_term, self->block_count + 1);
    TRY(POOL_STATUS(memory));
    form K = {self->n, H->diagonal, self->loss.P, terms, 0};
    if (self->loss.C)
        terms[K.term_count++] =
            (form_term){self->loss.C, loss_weight_count(self) ? H->loss_weights : NULL};
    FOR_BLOCKS (each, self)
        terms[K.term_count++] = (form_term){each->A, H->row_weights + each->offset};
    return factor_plan(&H->factored, &K, memory);
}

bool hessian_is_exact_for(const hessian *H, const block *rows) {
    int term = (int)(rows - H->self->blocks) + (H->self->loss.C != NULL);
    return block_is_separable(rows) && factor_keeps_term(&H->factored, term);
}

void hessian_forget(hessian *H) {
    H->weighed = H->valid = false;
}

/* A factor with a raised diagonal still preconditions. */
static dpda_error factorise(hessian *H) {
    const agent *self = H->self;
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

dpda_error hessian_refresh(hessian *H) {
    double wait =
        H->factored.exact ? H->factored.factor_flops / hessian_product_flops(H) : DIAGONAL_LIFETIME;
    if (H->weighed && H->wasted + 1 < wait)
        return H->valid ? DPDA_OK : factorise(H);
    bool changed = augmented_weigh(H->rows, H->row_weights) || !H->weighed || loss_has_changed(H);
    vector_copy(loss_weight_count(H->self), H->loss->weights, H->loss_weights);
    H->weighed = true;
    H->wasted = 0;
    H->flops += changed ? H->factored.factor_flops : 0;
    return changed || !H->valid ? factorise(H) : DPDA_OK;
}

bool hessian_is_current(const hessian *H) {
    bool current = H->factored.exact && !H->self->loss.custom && !loss_has_changed(H);
    FOR_BLOCKS (rows, H->self)
        current &= block_is_separable(rows);
    vector_copy(H->self->rows, H->row_weights, H->rows->work);
    return current && !augmented_weigh(H->rows, H->rows->work);
}

/* The factor is a function of the weights, so it is computed again rather than stored. */
void hessian_archive(hessian *H, archive *store) {
    archive_doubles(store, &H->flops, 1);
    archive_flag(store, &H->weighed);
    archive_doubles(store, &H->wasted, 1);
    archive_doubles(store, H->row_weights, H->self->rows);
    archive_doubles(store, H->loss_weights, loss_weight_count(H->self));
}

void hessian_free(hessian *H) {
    factor_free(&H->factored);
}
