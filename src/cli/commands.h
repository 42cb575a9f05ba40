/* The subcommands. */
#pragma once

#include "cli/options.h"

enum { EXIT_SYSTEM = 1, EXIT_INPUT, EXIT_STOPPED, EXIT_NO_SOLUTION };

/* Prints the current message if there is an error, and returns the exit status. */
int exit_status_of(dpda_error error, bool print);

/* Starts and ends MPI, so that a usage error too is printed once. Returns the exit status. */
int command_solve(const options *given, dpda_error usage);
dpda_error command_check(const options *given);
dpda_error command_generate(const options *given);
