/* The subcommands. */
#pragma once

#include "cli/options.h"

/* Starts and ends MPI, so that a usage error too is printed once. Returns the exit status. */
int command_solve(const options *given, dpda_error usage);
dpda_error command_check(const options *given);
dpda_error command_generate(const options *given);
dpda_error command_predict(const options *given);
/* Writes nothing unless the whole table is good. */
dpda_error command_split(const options *given);
