/* Proofs that there is no solution, taken from how the iterates drift.
 *
 * Infeasible: a y in the polar cones with A'y = 0 and b'y < 0, bounds allowed for (Farkas).
 * Unbounded: a feasible x and a ray from it along which the objective falls linearly. */
#pragma once

#include "solver/monitor.h"

/* These add one agent's part to the monitor's record. `scale` has each row's |b| + |a|'|x|. */
void certificate_add_constraint(monitor *m, const block *rows, const double *scale);
void certificate_add_ray(monitor *m);

/* From the reduced record. */
dpda_status certificate_judge(const monitor *m, double feasibility);

/* Collective. Names the agents and constraints that the certificate leans on. */
dpda_error certificate_name_conflict(const monitor *m, char *message, size_t size);
