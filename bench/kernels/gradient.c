/* One least-squares gradient on a 400 MB matrix, against reading that matrix once. */
#include "linalg/vector.h"
#include "model/loss.h"
#include "timing.h"

enum { ROWS = 100000, COLUMNS = 500 };
static dpda_matrix C;
static loss f;
static double x[COLUMNS], gradient[COLUMNS], d[ROWS];

static void take_gradient(void) {
    loss_evaluate(&f, x, NULL, gradient);
}

static void stream_by_dot(void) {
    d[0] = vector_dot(ROWS * COLUMNS, C.values, C.values);
}

static void stream_by_product(void) {
    matrix_multiply(&C, x, d);
}

int main(void) {
    pool memory = {0};
    MPI_Init(NULL, NULL);
    double *values = NEW(&memory, double, (size_t)ROWS *COLUMNS);
    require(POOL_STATUS(&memory));
    vector_fill(ROWS * COLUMNS, 0.5, values);
    vector_fill(COLUMNS, 1, x);
    C = matrix_dense_view(ROWS, COLUMNS, values);
    f.n = COLUMNS;
    require(loss_init(&f, "least-squares", &C, d, 0, &memory));
    compare("gradient / streaming by ddot", take_gradient, stream_by_dot, 2);
    compare("gradient / streaming by dgemv", take_gradient, stream_by_product, 2);
    pool_free(&memory);
    return MPI_Finalize();
}
