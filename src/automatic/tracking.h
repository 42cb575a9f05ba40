/* Dynamic average consensus: tracks the agents' average of a vector that keeps changing.
 *
 * Each agent holds an estimate and, on a directed network, a surplus. Estimates and surpluses
 * always sum to the sum of the tracked vectors, so the fixed point is exact for any number of
 * rounds. */
#pragma once

#include "agent/method.h"
#include "automatic/mixing.h"

/* The probe's sum, and its sum of squares after each iteration. */
enum { PROBE_SUM, PROBE_SQUARES, TRACKER_SUMS = PROBE_SQUARES + MONITOR_EVERY };

typedef struct {
    exchange *links;
    int n;
    mixing mix;
    /* One number that sums to 0 over the agents travels with the vectors. Its decay is the rate. */
    double probe, squares[MONITOR_EVERY];
    int probed;     /* iterations since the last observation */
    int64_t probes; /* that have been drawn */
    double *message, *work;
} tracker;

dpda_error tracker_create(tracker *t, const method_context *context);
/* Collective. Adds the change to the tracked vector, and mixes. */
void tracker_update(tracker *t, const double *change, double *estimate, double *surplus);
void tracker_measure(const tracker *t, double *sums);
/* Takes those, summed over the agents, and returns whether the averaging changed. */
bool tracker_adapt(tracker *t, const double *sums);
void tracker_archive(tracker *t, archive *store);
