#include "cli/launcher.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* A launcher may kill all ranks once one has failed. This covers their spread in starting. */
enum { SPEAKER_HEAD_START = 3 }; /* seconds */

#define OWN_MPIRUN "use the mpirun of the MPI that dpda was built with"
#define OTHER_PLUGIN "give srun the --mpi that suits dpda's MPI (see srun --mpi=list), or "

/* The first that is set counts. srun is last, since mpirun's daemons may be a step of their own.
 * SLURM_NTASKS will not do: it is the allocation's size, whatever runs inside. */
static const struct {
    const char *size, *rank, *cure;
    bool set_by_srun;
} LAUNCHERS[] = {
    {"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", OWN_MPIRUN, false},
    {"MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK", OWN_MPIRUN, false},
    {"PMI_SIZE", "PMI_RANK", OTHER_PLUGIN OWN_MPIRUN, true}, /* also MPICH's and Intel's mpirun */
    {"SLURM_STEP_NUM_TASKS", "SLURM_PROCID", OTHER_PLUGIN OWN_MPIRUN, true},
};

/* 0 if the variable is not set, or is no count. */
static long count_in(const char *variable) {
    const char *text = getenv(variable);
    char *end = NULL;
    long count = text ? strtol(text, &end, 10) : 0;
    return count > 0 && !*end ? count : 0;
}

/* The shell of `srun -n 8 --pty bash` is one task of eight, but what is typed there runs once. The
 * tasks of a further srun inherit its variables, though not its terminal. */
static bool typed_in_srun_shell(void) {
    if (!getenv("SLURM_PTY_PORT") || count_in("SLURM_TASK_PID") == getpid())
        return false;
    int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC);
    if (terminal >= 0)
        close(terminal);
    return terminal >= 0;
}

launch launcher_read(void) {
    for (size_t k = 0; k < COUNT(LAUNCHERS); k++) {
        long size = count_in(LAUNCHERS[k].size);
        if (size > 0 && !(LAUNCHERS[k].set_by_srun && typed_in_srun_shell()))
            return (launch){LAUNCHERS[k].size, LAUNCHERS[k].cure, size,
                            count_in(LAUNCHERS[k].rank)};
    }
    return (launch){0};
}

dpda_error launcher_check(const launch *started, int world_size) {
    if (world_size > 1 || started->size <= 1)
        return DPDA_OK;
    return REFUSE("%ld ranks were started (%s), but MPI left each on its own; %s. If separate "
                  "solves are meant, unset %s",
                  started->size, started->variable, started->cure, started->variable);
}

bool launcher_elect_speaker(const launch *started) {
    if (started->rank > 0)
        sleep(SPEAKER_HEAD_START);
    return started->rank == 0;
}

long launcher_restarts(void) {
    return count_in("SLURM_RESTART_COUNT");
}
