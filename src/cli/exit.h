/* How the command ends. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

enum { EXIT_SYSTEM = 1, EXIT_INPUT, EXIT_STOPPED, EXIT_NO_SOLUTION };

/* Prints the current message if there is an error, and returns the exit status. */
int exit_status_of(dpda_error error, bool print);
int exit_status_of_solve(dpda_status outcome);
