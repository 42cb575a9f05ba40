#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/exit.h"
#include "cli/split.h"

/* Weak, so that another BLAS links too. */
extern void openblas_set_num_threads(int threads) __attribute__((weak, visibility("default")));

static void use_one_blas_thread(void) {
    if (openblas_set_num_threads && !getenv("OPENBLAS_NUM_THREADS") && !getenv("OMP_NUM_THREADS"))
        openblas_set_num_threads(1);
}

static dpda_error run_without_mpi(const options *given) {
    if (strcmp(given->command, "check") == 0)
        return command_check(given);
    if (strcmp(given->command, "generate") == 0)
        return command_generate(given);
    return command_split(&(split_options){given->operand, given->target, given->features, given->by,
                                          given->out, given->loss, (int)given->agents});
}

int main(int argc, char **argv) {
    options given;
    dpda_error usage = options_parse(argc, argv, &given);
    int status = EXIT_SUCCESS;
    use_one_blas_thread();
    if (given.command && strcmp(given.command, "solve") == 0)
        status = command_solve(&given, usage);
    else
        status = exit_status_of(usage || !given.command ? usage : run_without_mpi(&given), true);
    free(given.overrides.items);
    return status;
}
