/* Checking the settings, and telling them apart. */
#pragma once

#include "solver/methods.h"

/* Fills in the defaults that need no data, and checks every range. */
dpda_error settings_adopt(const dpda_settings *given, dpda_settings *own, const method_kind **kind,
                          char *warning);
dpda_error settings_set_limits(dpda_settings *settings, const method_kind *kind, double tolerance,
                               int64_t max_iterations, double time_limit);

/* Of what shapes the iterates, and of what only decides when to look and to stop. */
uint64_t settings_hash(const dpda_settings *settings, int n);
uint64_t settings_limits_hash(const dpda_settings *settings);
