/* How many rounds of averaging an iteration gets: enough to shrink the agents' disagreement to a
 * goal, at the rate that has been observed. No MPI. */
#pragma once

#include "base/archive.h"

typedef struct {
    bool fixed;      /* the user chose the rounds */
    bool symmetric;  /* the network is static and undirected, so Chebyshev's polynomials apply */
    bool may_be_cut; /* it is a callback's, and not known to be connected */
    bool chebyshev;
    int rounds, observations;
    double goal; /* for the share of disagreement that one iteration leaves */
    double rate; /* the share that one round leaves */
} mixing;

typedef struct {
    int agents;
    bool directed, varying, callback;
} network_kind;

/* With NaN for the rounds, it chooses them. */
mixing mixing_start(network_kind network, double rounds);
/* Takes in the squared length of a probe of length 1 after each of some iterations. This and the
 * next return whether the averaging changed. */
bool mixing_observe(mixing *mix, const double *squares, int count);
bool mixing_tighten(mixing *mix);

bool mixing_is_cut_off(const mixing *mix);
/* The share of disagreement that an iteration leaves, roughly. */
double mixing_share_left(const mixing *mix);
/* The share of the old estimate to keep, so that no mode is turned over by too much. */
double mixing_laziness(const mixing *mix);
/* How many iterations shrink disagreement by this factor. */
int mixing_iterations(const mixing *mix, double shrink);
void mixing_archive(mixing *mix, archive *store);
