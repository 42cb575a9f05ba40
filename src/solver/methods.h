/* The table of methods. */
#pragma once

#include "agent/method.h"

/* NULL, with a message, if there is no such method. */
const method_kind *method_find(const char *name);
dpda_error method_check_fit(const method_kind *kind, bool directed, bool varying);
