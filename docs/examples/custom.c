/* The even ranks fit two Poisson log-rates with their own loss, cone and changing neighbours, while
 * the odd ranks are free for other work.
 *
 *     mpicc custom.c $(pkg-config --cflags --libs dpda) -lm -o custom && mpirun -np 6 ./custom */
#include <dpda.h>
#include <math.h>
#include <stdio.h>

typedef struct {
    int rank, ranks;
    double counts[2];
} site;

static int poisson(void *context, int n, const double *x, double *value, double *gradient) {
    const double *counts = ((const site *)context)->counts;
    *value = 0;
    for (int j = 0; j < n; j++) {
        *value += exp(x[j]) - counts[j] * x[j];
        gradient[j] = exp(x[j]) - counts[j];
    }
    return 0;
}

/* The cone of pairs in rising order. */
static int put_in_order(void *context, int rows, double *y) {
    (void)context;
    if (y[0] > y[1])
        y[0] = y[1] = (y[0] + y[1]) / 2;
    return rows != 2;
}

/* Each round, send one step further around the circle. */
static int rotate(void *context, int64_t round, int *sources, int *source_count, int *targets,
                  int *target_count) {
    const site *self = (const site *)context;
    int hop = (int)(round % self->ranks);
    sources[0] = (self->rank + self->ranks - hop) % self->ranks;
    targets[0] = (self->rank + hop) % self->ranks;
    *source_count = *target_count = hop > 0;
    return 0;
}

static int fit(MPI_Comm comm) {
    site self;
    MPI_Comm_rank(comm, &self.rank);
    MPI_Comm_size(comm, &self.ranks);
    self.counts[0] = 5 + self.rank;
    self.counts[1] = 1 + self.rank;

    dpda_problem *problem = dpda_problem_create(2, 0);
    dpda_set_custom_loss(problem, poisson, &self, 0, 0);
    if (self.rank == 0)
        dpda_add_custom_constraint(problem, "rising", put_in_order, NULL,
                                   dpda_builtin("identity", 2, 0, 1), NULL);
    dpda_network network;
    dpda_network_defaults(&network, sizeof network);
    network.directed = 1;
    network.neighbours = rotate;
    network.context = &self;

    dpda_solver *solver = NULL;
    int failed = dpda_solver_create(comm, problem, &network, NULL, &solver) || dpda_solve(solver);
    if (self.rank == 0 && failed) {
        fprintf(stderr, "%s\n", dpda_error_message());
    } else if (self.rank == 0) {
        const dpda_result *result = dpda_get_result(solver);
        printf("%s: rates %.4f %.4f\n", dpda_status_name(result->status), exp(result->x[0]),
               exp(result->x[1]));
    }
    dpda_solver_free(solver);
    dpda_problem_free(problem);
    return failed;
}

int main(int argc, char **argv) {
    MPI_Comm half;
    int rank = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);
    int failed = rank % 2 == 0 && fit(half);
    MPI_Comm_free(&half);
    MPI_Finalize();
    return failed;
}
