/* A callback's network is known to nobody as a whole, so its lists may not fit, and a rank whose
 * callback fails has no link on which to say so. Neither may hang the others. */
#pragma once

#include "network/neighbours.h"
#include "network/team.h"

/* Collective: one global sum, before the round's lists are relied on. It also finds their key. */
void audit_round(neighbours *near, team *all, int64_t round);

/* Without a global call in each round, a rank that has waited long for a message joins a census,
 * and so does one that has come to the end of a library call. It completes once all have joined. */
enum { CENSUS_WAITS, CENSUS_DONE, CENSUS_FAULTS, CENSUS_BALANCE, CENSUS_WORDS };

typedef struct {
    MPI_Request census;
    bool joined, broken;
    uint64_t own[CENSUS_WORDS], total[CENSUS_WORDS];
    uint64_t waits, balance; /* that have ended; of the links' hashes, sent less heard */
    uint64_t earlier_waits;  /* everybody's, at the census before; a library call counts as one */
    int64_t censuses;
} watchdog;

typedef struct {
    MPI_Request *requests; /* the receives come first */
    int receives, count;
    int64_t round;
    double bytes;
} transfer;

/* Waits for a round's messages, or until the network is found to be at fault. */
void watchdog_wait(watchdog *dog, neighbours *near, team *all, transfer messages);
/* Collective. Afterwards every rank has the same fault, or none has one. */
void watchdog_close(watchdog *dog, neighbours *near, team *all, int64_t round);
