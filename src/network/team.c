#include "network/team.h"

#include "linalg/vector.h"

/* The numbers that travel as one item, which MPI cannot cut into segments and whose size in bytes
 * must fit an int. Beyond this length a second call costs nothing. */
enum { FUSED_LIMIT = 1 << 16 };

static void max_then_sum(void *from, void *into, int *length, MPI_Datatype *type) {
    const double *in = from;
    double *out = into;
    int bytes = 0;
    MPI_Type_size(*type, &bytes);
    int count = bytes / (int)sizeof(double);
    for (int item = 0; item < *length; item++, in += count, out += count) {
        int maxima = (int)in[0];
        for (int k = 0; k < maxima; k++)
            out[k] = worse(out[k], in[k]);
        for (int k = maxima; k < count; k++)
            out[k] += in[k];
    }
}

dpda_error team_open(team *all, MPI_Comm comm) {
    int initialised = 0;
    *all = (team){.comm = MPI_COMM_NULL, .fused = MPI_OP_NULL};
    MPI_Initialized(&initialised);
    if (!initialised || comm == MPI_COMM_NULL)
        return REFUSE("the solver needs MPI_Init and a communicator that includes this rank");
    team_note(all, MPI_Comm_dup(comm, &all->comm));
    TRY(team_status(all));
    team_note(all, MPI_Comm_set_errhandler(all->comm, MPI_ERRORS_RETURN));
    team_note(all, MPI_Comm_rank(all->comm, &all->rank));
    team_note(all, MPI_Comm_size(all->comm, &all->size));
    team_note(all, MPI_Op_create(max_then_sum, true, &all->fused));
    return team_status(all);
}

void team_close(team *all) {
    if (all->fused != MPI_OP_NULL)
        MPI_Op_free(&all->fused);
    if (all->comm != MPI_COMM_NULL)
        MPI_Comm_free(&all->comm);
}

double team_clock(void) {
    return MPI_Wtime();
}

void team_note(team *all, int code) {
    if (all->mpi_failure == MPI_SUCCESS)
        all->mpi_failure = code;
}

dpda_error team_status(const team *all) {
    char text[MPI_MAX_ERROR_STRING] = "";
    int length = 0;
    if (all->mpi_failure == MPI_SUCCESS)
        return DPDA_OK;
    MPI_Error_string(all->mpi_failure, text, &length);
    return FAIL(DPDA_ERROR_MPI, "MPI failed on rank %d: %s", all->rank, text);
}

/* After an MPI error no further call is made: the ranks may no longer be in step. */
static void reduce(team *all, void *values, int count, MPI_Datatype type, MPI_Op operation) {
    all->reductions++;
    if (all->mpi_failure == MPI_SUCCESS)
        team_note(all, MPI_Allreduce(MPI_IN_PLACE, values, count, type, operation, all->comm));
}

dpda_error team_first_error(team *all, dpda_error own) {
    int first = own ? all->rank : all->size;
    reduce(all, &first, 1, MPI_INT, MPI_MIN);
    TRY(team_status(all));
    if (first == all->size)
        return DPDA_OK;
    struct {
        dpda_error error;
        char text[MESSAGE_SIZE];
    } report = {own, ""};
    text_append(report.text, sizeof report.text, "%s", error_text());
    team_note(all, MPI_Bcast(&report, sizeof report, MPI_BYTE, first, all->comm));
    TRY(team_status(all));
    return FAIL(report.error, "%s", report.text);
}

void team_reduce(team *all, double *values, int maxima, size_t count) {
    MPI_Datatype record;
    int fused = count <= FUSED_LIMIT ? (int)count : maxima;
    values[0] = maxima;
    team_note(all, MPI_Type_contiguous(fused, MPI_DOUBLE, &record));
    team_note(all, MPI_Type_commit(&record));
    reduce(all, values, 1, record, all->fused);
    team_note(all, MPI_Type_free(&record));
    if (count > FUSED_LIMIT)
        team_sum(all, values + fused, count - fused);
}

void team_sum(team *all, double *values, size_t count) {
    reduce(all, values, (int)count, MPI_DOUBLE, MPI_SUM);
}

void team_max(team *all, double *values, size_t count) {
    reduce(all, values, (int)count, MPI_DOUBLE, MPI_MAX);
}

void team_sum_words(team *all, uint64_t *words, int count) {
    reduce(all, words, count, MPI_UINT64_T, MPI_SUM);
}

bool team_same(team *all, uint64_t value) {
    uint64_t bits[] = {value, ~value};
    reduce(all, bits, 2, MPI_UINT64_T, MPI_BOR);
    return (bits[0] & bits[1]) == 0;
}

void team_gather(team *all, const void *own, int size, void *everyone) {
    all->reductions++;
    if (all->mpi_failure == MPI_SUCCESS)
        team_note(all, MPI_Allgather(own, size, MPI_BYTE, everyone, size, MPI_BYTE, all->comm));
}
