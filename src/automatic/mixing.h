/* Tracks the agents' average of a vector that keeps changing, in as many rounds an iteration as the
 * observed mixing calls for.
 *
 * Each agent holds an estimate and, on a directed network, a surplus. Estimates and surpluses
 * always sum to the sum of the tracked vectors, so the fixed point is exact for any number of
 * rounds. */
#pragma once

#include "agent/method.h"

/* The probe's sum, and its sum of squares after each iteration. */
enum { PROBE_SUM, PROBE_SQUARES, MIXING_SUMS = PROBE_SQUARES + MONITOR_EVERY };

typedef struct {
    exchange *links;
    int n;
    bool fixed; /* the user chose the rounds */
    int rounds, least_rounds;
    bool chebyshev;
    double goal; /* for the share of disagreement that one iteration leaves */
    double rate; /* the share that one round leaves, as observed */
    /* One number that sums to 0 over the agents travels with the vectors, and its decay is the
     * observation. */
    double probe, squares[MONITOR_EVERY];
    int probed, observations; /* iterations since the last observation; how many there were */
    double *message, *work;
} mixer;

dpda_error mixer_create(mixer *mix, const method_context *context);
/* Collective. Adds the change to the tracked vector, and mixes. */
void mixer_track(mixer *mix, const double *change, double *estimate, double *surplus);
bool mixer_is_cut_off(const mixer *mix);
void mixer_measure(const mixer *mix, double *sums);
/* This and the next return whether the rounds changed. */
bool mixer_adapt(mixer *mix, const double *sums);
/* Asks for better mixing from now on and, after an instability, for more rounds in any case. */
bool mixer_tighten(mixer *mix, bool unstable);
/* How many iterations shrink disagreement by this factor. */
int mixer_iterations(const mixer *mix, double shrink);
void mixer_archive(mixer *mix, archive *store);
