/* How a problem is to be run: the sections network, solver and output. */
#pragma once

#include "problem_file/loaded.h"

typedef struct {
    dpda_network network;
    dpda_settings settings;
    int64_t trace_every;
    double checkpoint_every; /* 0 for never */
    list links;
    array start, reference;
} run_plan;

/* What needs no data, so that a mistake in it is found before they are read. */
dpda_error plan_load(const config *file, int agents, run_plan *plan);
/* The start and the reference. */
dpda_error plan_load_vectors(const config *file, variables agreed, const loaded_problem *loaded,
                             run_plan *plan);
void plan_free(run_plan *plan);
