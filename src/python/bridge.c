/* What the Python package cannot do through ctypes alone: whatever depends on mpi.h, and a signal
 * handler that runs while Python does not. Communicators arrive as their Fortran numbers. */
#include <signal.h>

#include "cli/launcher.h"
#include "network/team.h"

#pragma GCC visibility push(default)

/* As mpi4py names it. MPICH's descendants share its binary interface. */
const char *dpda_python_mpi_vendor(void) {
#ifdef OPEN_MPI
    return "Open MPI";
#else
    return "MPICH";
#endif
}

const char *dpda_python_mpi_library(void) {
    static char text[MPI_MAX_LIBRARY_VERSION_STRING];
    int length = 0;
    MPI_Get_library_version(text, &length);
    return text;
}

long dpda_python_launched_ranks(void) {
    return launcher_read().size;
}

/* Returns whether MPI had yet to be started. */
int dpda_python_start(void) {
    int started = 0, level = 0;
    MPI_Initialized(&started);
    if (!started)
        MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &level);
    return !started;
}

int dpda_python_has_ended(void) {
    int ended = 0;
    MPI_Finalized(&ended);
    return ended;
}

void dpda_python_end(void) {
    if (!dpda_python_has_ended())
        MPI_Finalize();
}

MPI_Fint dpda_python_communicator(int alone) {
    return MPI_Comm_c2f(alone ? MPI_COMM_SELF : MPI_COMM_WORLD);
}

dpda_error dpda_python_place(MPI_Fint number, int *rank, int *size) {
    MPI_Comm comm = MPI_Comm_f2c(number);
    launch started = launcher_read();
    MPI_Comm_rank(comm, rank);
    MPI_Comm_size(comm, size);
    return comm == MPI_COMM_WORLD ? launcher_check(&started, *size) : DPDA_OK;
}

/* As dpda_agree and dpda_max, for before there is a solver. values[0] is the call's own. */
dpda_error dpda_python_agree(MPI_Fint number, dpda_error own, const char *message, double *values,
                             int count) {
    team all = {.comm = MPI_Comm_f2c(number)};
    MPI_Comm_rank(all.comm, &all.rank);
    MPI_Comm_size(all.comm, &all.size);
    error_format("%s", message);
    return team_agree_max(&all, own, values, count);
}

dpda_error dpda_python_solver_create(MPI_Fint number, dpda_problem *problem,
                                     const dpda_network *network, const dpda_settings *settings,
                                     dpda_solver **solver) {
    return dpda_solver_create(MPI_Comm_f2c(number), problem, network, settings, solver);
}

dpda_error dpda_python_fit_create(MPI_Fint number, dpda_problem *problem,
                                  const dpda_network *network, const dpda_settings *settings,
                                  const dpda_fit_options *options, dpda_fit **fit) {
    return dpda_fit_create(MPI_Comm_f2c(number), problem, network, settings, options, fit);
}

static volatile sig_atomic_t interrupted;
static struct sigaction earlier_action;

static void note_interrupt(int number) {
    (void)number;
    interrupted = 1;
}

void dpda_python_catch_interrupts(void) {
    sigaction(SIGINT, &(struct sigaction){.sa_handler = note_interrupt, .sa_flags = SA_RESTART},
              &earlier_action);
}

/* Returns whether one came. */
int dpda_python_release_interrupts(void) {
    sigaction(SIGINT, &earlier_action, NULL);
    int came = interrupted;
    interrupted = 0;
    return came;
}

/* For dpda_settings.abandon. */
int dpda_python_is_interrupted(void *context) {
    (void)context;
    return interrupted;
}

#pragma GCC visibility pop
