/* The factorised Hessian of the local step,
 *
 *     diagonal + the loss's Hessian + A'WA,
 *
 * kept until the products that its age has cost would have paid for a new one. */
#pragma once

#include "agent/agent.h"
#include "automatic/folding.h"
#include "base/archive.h"
#include "linalg/factor.h"
#include "model/augmented.h"
#include "model/expansion.h"

typedef struct {
    const agent *self;
    const expansion *loss;
    const augmented *rows;
    factor factored;
    double *diagonal;                   /* the caller sets it, and then calls hessian_forget */
    double *row_weights, *loss_weights; /* what was last factorised */
    bool curved; /* some curved cones are held exactly, and their rows' weights are the arguments */
    folding *folded;       /* for each block that is held so */
    block_tangent tangent; /* work space for those */
    bool weighed, valid;   /* the weights belong to this diagonal; so does the factor */
    double wasted;         /* products that a current factor would have saved */
    double flops;
    /* A large sparse loss is first held by its diagonal alone, until its products have cost so
     * much. */
    double whole_after;
    bool whole, planned_whole, *exact_for;
    form K;
    pool *memory;
    double *work;
} hessian;

dpda_error hessian_create(hessian *H, const agent *self, const expansion *loss,
                          const augmented *rows, pool *memory);
/* Whether the factor holds a block's rows as they are. */
bool hessian_is_exact_for(const hessian *H, const block *rows);
void hessian_forget(hessian *H);
/* Factorises again if that pays. Afterwards the factor is valid, unless the numbers are not finite.
 */
dpda_error hessian_refresh(hessian *H);
/* Whether the factor is that of the Hessian at the present point. */
bool hessian_is_current(const hessian *H);
/* Or is so but for the curvatures of the loss's rows. */
bool hessian_is_near(const hessian *H);
/* The cost of a product and a solve. */
double hessian_product_flops(const hessian *H);
void hessian_archive(hessian *H, archive *store);
void hessian_free(hessian *H);
