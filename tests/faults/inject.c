/* Linked into a copy of the command with --wrap, so that only dpda's own calls pass through here.
 * DPDA_FAULT="RANK KIND COUNT" makes that rank fail at its COUNTth chance:
 *
 *     memory    the allocation returns NULL
 *     a number  that signal is raised, at a global reduction or a step of writing a file */
#include <errno.h>
#include <mpi.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static int signal_number;

static bool is_due(bool allocation) {
    static long chances;
    const char *fault = getenv("DPDA_FAULT");
    int started = 0, ended = 0, rank = 0;
    char *kind = NULL, *count = NULL;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (!fault || !started || ended)
        return false;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (strtol(fault, &kind, 10) != rank)
        return false;
    signal_number = (int)strtol(kind, &count, 10);
    count += signal_number ? 0 : sizeof "memory";
    return allocation == !signal_number && ++chances == strtol(count, NULL, 10);
}

static bool out_of_memory(void) {
    bool due = is_due(true);
    errno = due ? ENOMEM : errno;
    return due;
}

static void maybe_signal(void) {
    if (is_due(false))
        raise(signal_number);
}

// NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses): the linker's names
#define ALLOCATOR(name, parameters, arguments)                                                     \
    void *__real_##name parameters;                                                                \
    void *__wrap_##name parameters {                                                               \
        return out_of_memory() ? NULL : __real_##name arguments;                                   \
    }

#define MOMENT(type, name, parameters, arguments)                                                  \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters {                                                                \
        maybe_signal();                                                                            \
        return __real_##name arguments;                                                            \
    }

ALLOCATOR(malloc, (size_t size), (size))
ALLOCATOR(calloc, (size_t count, size_t size), (count, size))
ALLOCATOR(realloc, (void *old, size_t size), (old, size))
MOMENT(size_t, fwrite, (const void *bytes, size_t size, size_t count, FILE *stream),
       (bytes, size, count, stream))
MOMENT(int, fsync, (int file), (file))
MOMENT(int, rename, (const char *from, const char *to), (from, to))
MOMENT(int, unlink, (const char *path), (path))
MOMENT(int, MPI_Allreduce,
       (const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm),
       (in, out, count, type, op, comm))
// NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses)
