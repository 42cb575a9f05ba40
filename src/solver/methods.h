/* The table of methods. */
#pragma once

#include "agent/method.h"

/* NULL, with a message, if there is no such method. */
const method_kind *method_find(const char *name);
dpda_error method_check_network(const method_kind *kind, const dpda_network *network, bool varying);
dpda_error method_check_variables(const method_kind *kind, const dpda_problem *problem);
