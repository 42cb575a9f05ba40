/* The constants of the default method, each with what it guards against. docs/methods.md has the
 * equations, and what each safeguard is worth. */
#pragma once

/* ---- The iteration. ---- */

/* Over-relaxation, in (0, 2): the customary value, which saves a fifth of the iterations. */
static const double RELAXATION = 1.6;
/* Along a list of weights, the state is extrapolated by at most this many steps as long as the
 * last; further out, a kink is more likely than not. */
static const double FARTHEST_PREDICTION = 2;

/* ---- The penalties, in units of the metric M. ---- */

/* Above 1, since too small a penalty diverges under rough averaging, and too large is only slow. */
static const double FIRST_PENALTY = 4;
/* With exact averages the best is near the geometric mean of the Hessian's eigenvalues. */
static const double FIRST_PENALTY_IF_EXACT = 0.3;
/* An agent's own variable has nobody to agree with. Its penalty only keeps the local step's Hessian
 * regular, and is never changed. */
static const double OWN_PENALTY = 1e-3;
/* Either way from M: v = z + u must keep half the digits of both. */
static const double PENALTY_RANGE = 1e7;
/* Incomplete averaging slows u, so z should move further: by this much more for each share of the
 * disagreement that an iteration leaves. */
static const double PRIMAL_BIAS = 2;
/* A new factor costs, and ends the acceleration, so some penalty must be off by the first. No
 * penalty moves by more than the second: an entry on a bound shows no limit. */
static const double LEAST_PENALTY_CHANGE = 2, MOST_PENALTY_CHANGE = 10;
/* Of the mean squared travel: an entry that moved less has converged, and keeps its penalty. */
static const double NEGLIGIBLE_TRAVEL = 1e-5;
/* Of the interval between reviews: ADMM converges only if its penalties settle. */
static const double REVIEW_GROWTH = 1.1;

/* ---- The constraints' step sizes sigma, in units of the penalties. ---- */

/* A row that the factor holds exactly can be almost rigid. Any other costs conjugate gradients the
 * square root of its stiffness. */
static const double EXACT_ROW_STIFFNESS = 1e3, INEXACT_ROW_STIFFNESS = 30;
/* Where the multipliers make up most of the residual, as with nearly parallel rows, the rows are
 * stiffened by the first factor, up to the second in all: beyond it, rounding spoils the factor. */
static const double SLOW_MULTIPLIERS = 0.5, ROW_STIFFENING = 10, MOST_ROW_STIFFENING = 1e4;

/* ---- The local step. ---- */

enum {
    MOST_NEWTON_STEPS = 50, /* and products in each: a hard step is finished by later iterations */
    MOST_PRODUCTS = 200,
    MOST_CURVED_STEPS = 4,        /* with a curved cone, where each step forms and factors anew */
    MOST_CURVED_VARIABLES = 1000, /* up to which a large cone's Hessian is formed, and dense */
    LARGEST_FOLDED_PIECE =
        6,                  /* rows of a cone that is held sparsely, at so many times its entries */
    DIAGONAL_LIFETIME = 50, /* products after which a preconditioner that is not exact is renewed */
    NEWTON_STEP_PASSES = 2  /* over the data, for the count of flops */
};
/* A sparse loss with more entries than the first is not analysed, at about the second for each,
 * until conjugate gradients have cost as much: on most data they never do. */
static const double LARGE_SPARSE = 1e5, ANALYSIS_FLOPS = 1000;
/* Its error, as a share of |x - z|: small enough for the outer iteration not to notice. */
static const double LOCAL_ACCURACY = 0.1;
/* Of the gradient: what conjugate gradients leave, while Newton's method is far from done. */
static const double FORCING = 0.1;
/* Of the first slope: a line search stops sooner where each trial decomposes a matrix. */
static const double ROUGH_SEARCH = 0.3;
/* Of x: a step this short is rounding, and ends the search for an accuracy that is out of reach. */
static const double SHORTEST_STEP = 2e-14;
/* Rounding can spoil a factor whose diagonal is tiny. It is then raised by the first share of M,
 * and by the second factor each time, up to the last. */
static const double FIRST_SHIFT = 1e-10, SHIFT_GROWTH = 100, LAST_SHIFT = 1e10;

/* ---- Anderson's acceleration. ---- */

/* The cycles that are kept: each takes four vectors, so fewer if there are many variables. */
enum { ANDERSON_DEPTH = 16, MANY_VARIABLES = 10000, SHALLOW_DEPTH = 4 };
/* Of the residuals' squares: keeps the weights finite when the residuals are parallel. */
static const double ANDERSON_RIDGE = 1e-12;
/* The share of a jump that is taken falls after each that fails, and recovers with each that is
 * tried: across a kink, only a short jump can pay. */
static const double TRUST_LOSS = 4, TRUST_GAIN = 2, LEAST_TRUST = 1e-3;
/* A change in the residual that counts as none. */
static const double SLIGHT = 0.01;

/* ---- Averaging. ---- */

/* The share of the agents' disagreement that an iteration may leave. Push-sum's errors are not
 * symmetric, and the iteration tolerates far less of them. */
static const double UNDIRECTED_GOAL = 0.55, DIRECTED_GOAL = 0.05;
/* With exact averages the residual never grows. If it does by the first factor, the goal shrinks by
 * the second, down to the last. */
static const double UNSTABLE_GROWTH = 1.5, TIGHTENING = 0.25, TIGHTEST_GOAL = 1e-7;
/* The iteration is unstable on a mode that its averaging multiplies by less than this. */
static const double LEAST_STABLE_GAIN = -0.1;
/* The rate of a round: assumed at first, and at most, so that its logarithm is not 0. */
static const double FIRST_RATE = 0.5, SLOWEST_RATE = 1 - 1e-9;
/* The rate is a mean over this many cycles, since that of a varying network is noisy. */
static const double RATE_MEMORY = 4;
/* Chebyshev's polynomial is redrawn only if the probe decays this much too slowly. */
static const double CHEBYSHEV_MARGIN = 1.2;
/* Rounds grow by at most the first factor a cycle, since a network that was idle for a while looks
 * endlessly slow. They fall only by more than the second, since a change ends the acceleration. */
static const double ROUNDS_GROWTH = 8, ROUNDS_DROP = 0.75;
enum { MOST_ROUNDS = 100000 }; /* in an iteration: enough for a ring of some thousands */
/* A callback's network whose rounds shrink disagreement by less than this share is taken to be cut,
 * and gets only so many rounds an iteration until it is whole again. */
static const double IDLE_DECAY = 1e-6, IDLE_ROUNDS = 32;
/* The least of the probe that rounding leaves measurable. */
static const double VISIBLE = 1e-10;

/* ---- Rounding, as shares of |v|. ---- */

/* The sum of the estimates has drifted from that of v by more than this, and by more than v still
 * moves: it would bias the fixed point, so v is averaged afresh. */
static const double DRIFTED = 1e-12;
/* Below this the residual is rounding: there is nothing to adapt to. */
static const double CONVERGED = 1e-13;
/* Below this, growth of the residual is that drift and no instability. */
static const double DRIFT_LEVEL = 1e-10;
