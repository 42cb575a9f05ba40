/* The command line. */
#pragma once

#include "base/pool.h"

typedef struct {
    const char *command; /* NULL if help or the version was printed instead */
    const char *operand;
    const char *out, *target, *features, *by, *loss;
    list overrides; /* of const char * */
    int64_t agents, seed, variables, rows;
    bool resume, quiet;
} options;

dpda_error options_parse(int argc, char **argv, options *parsed);
