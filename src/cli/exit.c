#include "cli/exit.h"

#include <stdio.h>
#include <stdlib.h>

int exit_status_of(dpda_error error, bool print) {
    if (error && print)
        fprintf(stderr, "%s\n", error_text());
    return !error ? EXIT_SUCCESS : error == DPDA_ERROR_INPUT ? EXIT_INPUT : EXIT_SYSTEM;
}

int exit_status_of_solve(dpda_status outcome) {
    if (outcome <= DPDA_COMPLETED)
        return EXIT_SUCCESS;
    return outcome <= DPDA_INTERRUPTED || outcome == DPDA_INACCURATE ? EXIT_STOPPED
                                                                     : EXIT_NO_SOLUTION;
}
