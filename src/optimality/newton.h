/* Newton's method on the pooled augmented Lagrangian plus the penalties. Entries of x at a kink or
 * a bound stay there until the others are optimal; conjugate gradients find the others' step. No
 * agent sees more of it than sums: of a gradient, a Hessian's product, or a slope. */
#pragma once

#include "optimality/candidate.h"

typedef enum {
    NEWTON_SETTLED, /* the last step was negligible */
    NEWTON_ENDLESS, /* the Lagrangian falls for ever along `ray` */
    NEWTON_SEPARATED,
    NEWTON_FAILED,    /* numbers that are not finite, or no way down */
    NEWTON_UNFINISHED /* within the allowance */
} newton_outcome;

typedef struct {
    candidate *at;
    conjugate_space space;
    int *moving, count;                         /* the entries that are free to move */
    double *gradient, *diagonal, *noise, *step; /* of those alone */
    double *direction, *product, *message;
    double *stiffness;   /* a typical curvature of each entry, for where there is none */
    double *first_terms; /* of the gradient, when the minimisation began */
    double *ray;         /* a very long step without curvature, if `ran_away` */
    double damping;      /* the share of `stiffness` that is added to the Hessian */
    int steps;           /* in the last minimisation */
    bool ran_away;
    bool lost_digits; /* some direction's curvature was largely rounding */
} newton;

dpda_error newton_create(newton *solver, candidate *at, pool *memory);
/* Collective. Starts from the candidate's x, with its y and sigma and the stiffness set. */
newton_outcome newton_minimise(newton *solver);
/* Collective. For a logistic loss whose x has gone so far that the slope is lost in rounding:
 * whether the part of x that the Hessian does not see separates the classes. */
bool newton_finds_separation(newton *solver);
