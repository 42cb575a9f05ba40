/* A lasso whose coefficients must not decrease. Each rank makes its own rows.
 *
 *     mpicc lasso.c $(pkg-config --cflags --libs dpda) -o lasso && mpirun -np 4 ./lasso */
#include <dpda.h>
#include <stdio.h>

enum { N = 4 };

int main(int argc, char **argv) {
    const double truth[N] = {-2, 0, 3, 1};
    double C[N][N] = {{0}}, d[N];
    int rank = 0, ranks = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    for (int j = 0; j < N; j++) { /* each agent measures x with a bias of its own */
        C[j][j] = 1;
        d[j] = truth[j] + rank - (ranks - 1) / 2.0;
    }

    dpda_problem *problem = dpda_problem_create(N, 0);
    dpda_set_loss(problem, "least-squares", dpda_dense(N, N, &C[0][0]), d, 0);
    dpda_set_penalty(problem, "l1", 0.5 * ranks);
    dpda_add_constraint(problem, "monotone", "nonpositive", dpda_builtin("difference", N, 0, 1),
                        NULL);

    dpda_solver *solver = NULL;
    int failed =
        dpda_solver_create(MPI_COMM_WORLD, problem, NULL, NULL, &solver) || dpda_solve(solver);
    if (rank == 0 && failed) {
        fprintf(stderr, "%s\n", dpda_error_message());
    } else if (rank == 0) {
        const dpda_result *result = dpda_get_result(solver);
        printf("%s: %.4f %.4f %.4f %.4f\n", dpda_status_name(result->status), result->x[0],
               result->x[1], result->x[2], result->x[3]);
    }
    dpda_solver_free(solver);
    dpda_problem_free(problem);
    MPI_Finalize();
    return failed;
}
