/* Linear maps across agents, made of rounds. Neighbours are summed in rank order, so the bits do
 * not depend on the transport. All are collective. */
#pragma once

#include "network/exchange.h"

/* Rounds of Metropolis averaging or, if directed, push-sum; both keep the sum of v over the agents.
 * Returns the weight that v must be divided by to estimate the average: 1 if undirected. v has room
 * for one more number, in which the degree or the weight travels. */
double average_rounds(exchange *links, int rounds, double *v, int length);

/* The polynomial in a static Metropolis matrix, of degree `rounds`, that is 1 at 1 and least, but
 * not negative, on [-1, rate]. */
void average_chebyshev(exchange *links, int rounds, double rate, double *v, int length,
                       double *work /* 3 length */);
/* That polynomial's value at an eigenvalue >= rate, and the eigenvalue at which it has a value. */
double chebyshev_gain(int rounds, double rate, double eigenvalue);
double chebyshev_eigenvalue(int rounds, double rate, double gain);
/* The degree that keeps it below a gain on all of [-1, rate]. */
double chebyshev_rounds(double rate, double gain);

/* One round: out = sum over neighbours j of w_ij (u_i - u_j). */
void average_laplacian(exchange *links, const double *u, int length, double *out);
