/* Proofs that a problem is unbounded if it is feasible: a ray along which the objective falls
 * linearly, checked entry by entry. */
#pragma once

#include "optimality/certificate.h"

/* Collective. Projects the hint on the directions that nothing curves or stops, and checks that the
 * objective falls along it. */
dpda_error certify_ray(const inquiry *in, const double *hint, certificate *found);
/* Collective. Likewise, for a ray that descends by the entries of q / sqrt(M) below this size. The
 * search may also rule one out, or do neither. */
dpda_error certify_hidden_ray(const inquiry *in, double below, certificate *found, bool *ruled_out);
