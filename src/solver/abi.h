/* The public structs, with their defaults, at whatever size the caller's header gave them. */
#pragma once

#include "base/error.h"

/* NULL gives the defaults. */
dpda_error settings_import(const dpda_settings *given, dpda_settings *own);
/* Over `own`, which holds the defaults. `given` is the struct's first field, or NULL. */
dpda_error struct_import(void *own, size_t own_size, const size_t *given, const char *name);
dpda_error network_import(const dpda_network *given, dpda_network *own);

/* Copies as much of a struct as the caller's, perhaps older or newer, version has room for. */
void struct_export(void *target, size_t target_size, const void *source, size_t source_size);
