/* The caller's settings and network, copied at whatever size the caller's header gave them. */
#pragma once

#include "solver/method.h"

/* Fills in the defaults that need no data, and checks every range. */
dpda_error settings_adopt(const dpda_settings *given, dpda_settings *own, const method_kind **kind,
                          char *warning);
dpda_error network_adopt(const dpda_network *given, dpda_network *own);
dpda_error settings_set_limits(dpda_settings *settings, const method_kind *kind, double tolerance,
                               int64_t max_iterations, double time_limit);
dpda_error method_check_fit(const method_kind *kind, bool directed, bool varying);

/* Of what shapes the iterates, and of what only decides when to look and to stop. */
uint64_t settings_hash(const dpda_settings *settings, int n);
uint64_t settings_limits_hash(const dpda_settings *settings);

/* Copies as much of a struct as the caller's, perhaps older or newer, version has room for. */
void struct_export(void *target, size_t target_size, const void *source, size_t source_size);
