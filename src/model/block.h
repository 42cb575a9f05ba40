/* A block of rows Ax - b with its multipliers theta: a conic constraint, the generalized lasso's
 * weight |Dx|_1, or a user's prox. They differ only in the dual step. */
#pragma once

#include "linalg/matrix.h"
#include "model/callback.h"

typedef struct block block;

/* A dual step, kept so that it can be differentiated. */
typedef struct {
    double sigma;
    const double *argument;
    double *theta, *spectrum; /* the second holds block_spectrum_size numbers */
} block_tangent;

typedef struct {
    const char *name;
    /* The dual set: an interval for each row, unless there is a projection. */
    double lower, upper;
    void (*project)(const block *rows, double *theta);
    void (*derive)(const block *rows, const block_tangent *at, double *v); /* NULL: by secants */
    dpda_error (*prepare)(block *rows, pool *memory);
    int piece; /* the rows of each cone, if the block is a product of many */
} cone;

struct block {
    const char *name;
    const cone *cone; /* NULL for a user's prox */
    const dpda_matrix *A;
    double *b;
    int size, offset; /* of its multipliers among the agent's */
    bool constraint;
    double lower, upper; /* the interval in force */
    dpda_cone_fn custom_cone;
    dpda_prox_fn custom_prox;
    void *context;
    callback_fault *fault;
    int order;               /* of a semidefinite matrix */
    const double *exponents; /* of power cones */
    double *work;            /* begins with the spectrum of the last projection */
};

/* Over the blocks of anything that has `blocks` and `block_count`. */
#define FOR_BLOCKS(rows, self)                                                                     \
    for (const block *(rows) = (self)->blocks; (rows) < (self)->blocks + (self)->block_count;      \
         (rows)++)

extern const cone CUSTOM_CONE, ABSOLUTE_VALUES;

/* NULL, with a message, if there is no such cone. */
const cone *cone_find(const char *name);
/* Completes a block whose cone and A are set. */
dpda_error block_prepare(block *rows, pool *memory);

static inline bool block_is_separable(const block *rows) {
    return rows->cone && !rows->cone->project;
}

/* Whether a projection errs in each row by a share of the largest. That on a triple keeps the
 * digits of each, and must, since their sizes may differ exponentially. */
static inline bool block_mixes_rounding(const block *rows) {
    return rows->cone && rows->cone->project && !rows->cone->piece;
}

/* How many rows in turn are projected together. */
static inline int block_piece(const block *rows) {
    return block_is_separable(rows)          ? 1
           : rows->cone && rows->cone->piece ? rows->cone->piece
                                             : rows->size;
}

#define FOR_PIECES(first, rows)                                                                    \
    for (int(first) = 0; (first) < (rows)->size; (first) += block_piece(rows))

/* What a projection leaves for its derivative: eigenvectors and values, or each piece's matrix. */
static inline size_t block_spectrum_size(const block *rows) {
    return (size_t)rows->order * (rows->order + 1) +
           (rows->cone ? (size_t)rows->cone->piece * rows->size : 0);
}

/* Roughly, of a product with A, the derivative and A'. */
double block_flops(const block *rows);
/* What a dual step costs beyond a pass over the rows: LAPACK's overhead and its flops. */
double block_step_flops(const block *rows);
/* Projects on the polar cone, or on the interval. */
void block_project(const block *rows, double *theta);
/* The dual step with step size sigma: block_project, or the prox of the conjugate of a user's
 * penalty, whose value it then returns. */
double block_dual_step(const block *rows, double sigma, double *theta);
/* The same, from the tangent's argument to its theta. */
void block_dual_step_at(const block *rows, const block_tangent *at);
/* Or, if the block's last dual step was that one, and gave this theta. */
void block_keep_step(const block *rows, const double *theta, const block_tangent *at);
/* Applies that step's derivative to v, and returns the result's error as a share of |v|. */
double block_derivative(const block *rows, const block_tangent *at, double *v);
/* y = Ax - b */
void block_residual(const block *rows, const double *x, double *y);
/* Turns the rows' squared norms into sigma = stiffness / square. A curved cone's projection needs
 * one sigma for all the rows of a piece. */
void block_step_sizes(const block *rows, double stiffness, double *squares);
/* The worst row's violation over its scale; the rows of a piece count together. */
double block_violation(const block *rows, const double *violation, const double *scale);
