/* The constants of the optimality test, each with what it guards against. */
#pragma once

/* ---- Scales. ---- */

/* x is held to this share of the gradient's size even where it vanishes: else x = 0 could never
 * pass a relative test. */
static const double VANISHING_X = 1e-8;
/* A row with a constant term is held to its own terms, down to this share of a typical row's.
 * Times the default tolerance, that is about what the rounding of x leaves in any row. */
static const double ANCHORED_FLOOR = 1e-6;
/* A row's typical term is at most this many times its least: one huge entry must not decide it. */
static const double WIDEST_ROW = 1e4;
/* Multipliers whose terms exceed the objective's by this may only be cancelling one another, as on
 * rows that are repeated, and their rounding must excuse nothing. */
static const double INFLATED = 1e5;
/* The first-order bound on the objective's error adds magnitudes where the signs mostly cancel. */
static const double FIRST_ORDER_SLACK = 10;

/* The share of the objective that may be rounding for C'C to stand in for C. */
static const double GRAM_NOISE = 1e-10;
/* Four last digits: the share of its terms to which a polished row holds, and below which the
 * matrices' image of a direction makes it flat. */
static const double LAST_DIGITS = 0x1p-50;
/* A curvature of which more than this share may be rounding has lost half its digits. */
static const double HALF_THE_DIGITS = 1e-8;

/* ---- The screen, which only decides when the test is worth its sums. ---- */

/* Shares of the problem's overall size that stand in where a residual's own terms vanish. */
static const double SCREEN_ROW_FLOOR = 1e-2, SCREEN_GAP_FLOOR = 1e-6;

/* ---- When to polish, and for how long. ---- */

enum {
    FIRST_REVIEW = 50,    /* iterations; the interval then doubles */
    PATIENCE = 1000,      /* iterations still to go, at the present rate, that count as a stall */
    HOPELESS_REVIEWS = 6, /* in a row without progress: 64 times the iterations bought nothing */
    MOST_SUMS = 5000,     /* in one polish, whatever else is allowed */
    LEAST_SUMS = 300      /* granted whatever they cost, if nothing else bounds the error */
};
static const double PROGRESS = 0.5; /* the residual must fall by this from review to review */
/* After a failure: a confirmation waits for one more iteration in so many, and a polish that ran
 * out for the method to have spent this many times its flops. */
enum { WAIT_SHARE = 4 };
static const double WAIT_FOR_FLOPS = 1.5;
/* But the polish is tried again at once from a residual that is this much smaller, and within this
 * many tolerances: on such problems the iteration may never get nearer. */
static const double MUCH_NEARER = 1e-2, NEAR_ENOUGH = 100;
/* A polish may cost this many flops, a few hundredths of a second, and this share of what the
 * iterations have cost. */
static const double FREE_FLOPS = 5e7, POLISH_SHARE = 0.25;
static const double SUM_FLOPS = 5e3;          /* what one sum's latency is worth */
static const double CERTIFICATE_SHARE = 0.25; /* of a polish: their systems are far easier */

/* ---- Polishing. ---- */

enum {
    EASY_STEPS = 4,     /* of Newton in a pass: if it took no more, stiffening is twice as fast */
    MOST_PASSES = 24,   /* multiplier updates: the last has rows 1e30 times as stiff as the loss */
    MOST_UNSTEADY = 3,  /* passes in which rounding alone moves x */
    MOST_IDLE_STEPS = 3 /* negligible Newton steps in a row: what is left is noise */
};
/* How much stiffer than the loss the rows are made: at first, and from pass to pass. A curved
 * cone's derivative has too few digits for more than the last. */
static const double LEAST_STIFFNESS = 1, STIFFENING = 10, CURVED_STIFFNESS = 1e6;
/* Stiffness times violation, at most: a larger jolt to the multipliers scrambles the active set. */
static const double JOLT = 1e-2;
/* A step cut to less than this raises the damping by the factor; others lower it, in the end to 0.
 */
static const double SHORT_STEP = 0.1, CAUTION_FACTOR = 10, LEAST_CAUTION = 1e-2;
/* Of the residual: what conjugate gradients may leave in a damped step, which is never the last. */
static const double ROUGH_STEP = 1e-2;
/* Of the tolerance: how far residuals are driven where rounding is out of reach. */
static const double WELL_WITHIN = 1e-3;
/* A step without curvature, this many times as long as x, may be a ray. */
static const double RUNAWAY = 1e3;

/* ---- Certificates. ---- */

/* The share of its terms that may be left of an entry of A'y, or of A ray. */
static const double CANCELLATION = 1e-13;
/* What is below this share of a certificate's largest part may be no part of it. */
static const double TRACES = 1e-3;
/* Multiples of the doubt in the gradient. A ray with a cost above the first would be seen. One
 * above the second would be too, unless others cancelled it to half its digits. */
static const double PLAIN_COST = 1e4, DROWNING_COST = 1e8;
enum { RAY_PASSES = 7 }; /* of a search for a hidden ray: the last has rows 1e14 times as stiff */
/* Looser, since separation is a diagnosis and not a status. */
static const double SEPARATION = 1e-6;
/* A row's curvature below which Newton's steps no longer show that it is separated. */
static const double UNSEEN = 1e-11;
/* The share of a certificate's weight above which a constraint or column is named. */
static const double NAMED_SHARE = 1e-4;
