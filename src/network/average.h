/* Linear maps across agents, made of rounds. Neighbours are summed in rank order, so the bits do
 * not depend on the transport. All are collective. */
#pragma once

#include "network/exchange.h"

/* Rounds of Metropolis averaging or, if directed, push-sum; both keep the sum of v over the agents.
 * Returns what has become of the weight, by which v must be divided to estimate the average: 1 if
 * undirected. v has room for one more number, in which the degree or the weight travels. */
double average_rounds(exchange *links, int rounds, double *v, int length, double weight);

/* Push-sum by running sums (Hadjicostis, Vaidya and Dominguez-Garcia): an agent sends all that it
 * has ever given to a target, so the next message that arrives makes up for those that were lost.
 * The ledger has a row for that, and one for what has been taken from each agent that is ever a
 * source. */
void average_despite_loss(exchange *links, int rounds, double *v, int length, double *ledger);

/* The eigenvalues of a static Metropolis matrix that are to be damped. */
typedef struct {
    double floor, rate;
} band;

/* No eigenvalue is lower in a graph whose greatest degree this is. */
double metropolis_floor(int degree);
/* The polynomial in that matrix, of degree `rounds`, that is 1 at 1 and least, but not negative, on
 * the band. */
void average_chebyshev(exchange *links, int rounds, band damped, double *v, int length,
                       double *work /* 3 length */);
/* That polynomial's value at an eigenvalue >= rate, and the eigenvalue at which it has a value. */
double chebyshev_gain(int rounds, band damped, double eigenvalue);
double chebyshev_eigenvalue(int rounds, band damped, double gain);
/* The degree that keeps it below a gain on all of the band. */
double chebyshev_rounds(band damped, double gain);

/* One round: out = sum over neighbours j of w_ij (u_i - u_j). */
void average_laplacian(exchange *links, const double *u, int length, double *out);
