#include "model/semidefinite.h"

#include <lapacke.h>

#include "linalg/vector.h"

/* What dsyevd asks for with room for its blocked code: numbers and integers. */
static size_t eigen_numbers(size_t k) {
    return 2 * k * k + 70 * k + 1;
}

static size_t eigen_integers(size_t k) {
    return 5 * k + 3;
}

int semidefinite_order(int size) {
    int64_t k = (int64_t)sqrt(2.0 * size);
    return k * (k + 1) / 2 == size ? (int)k : 0;
}

size_t semidefinite_work(int order) {
    return (size_t)order * (order + 1) + eigen_numbers(order) + eigen_integers(order);
}

static void unpack(size_t k, const double *packed, double *square) {
    for (size_t c = 0; c < k; c++)
        for (size_t r = c; r < k; r++)
            square[c * k + r] = *packed++ * (r == c ? 1 : M_SQRT1_2);
}

static void pack(size_t k, const double *square, double *packed) {
    for (size_t c = 0; c < k; c++)
        for (size_t r = c; r < k; r++)
            *packed++ = square[c * k + r] * (r == c ? 1 : M_SQRT2);
}

void semidefinite_project(int order, double *packed, double *work) {
    size_t k = order, size = k * (k + 1) / 2, negative = 0;
    double *vectors = work, *values = vectors + k * k, *roots = values + k, *kept = roots + k * k;
    unpack(k, packed, vectors);
    lapack_int *integers = (lapack_int *)(roots + eigen_numbers(k));
    if (!vector_is_finite(size, packed) ||
        LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', order, vectors, order, values, roots,
                            (int)eigen_numbers(k), integers, (int)eigen_integers(k))) {
        vector_fill((int)size, NAN, packed);
        return;
    }
    for (; negative < k && values[negative] < 0; negative++)
        for (size_t r = 0; r < k; r++)
            roots[negative * k + r] = sqrt(-values[negative]) * vectors[negative * k + r];
    vector_zero(k * k, kept);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, order, (int)negative, -1, roots, order, 1,
                kept, order);
    pack(k, kept, packed);
}

/* In the eigenvectors' basis, entry (i, j) is multiplied by the divided difference of min(., 0) at
 * the two eigenvalues. That is 0 unless one is negative, so only those columns are formed. */
void semidefinite_derivative(int order, const double *spectrum, double *packed, double *work) {
    size_t k = order;
    const double *Q = spectrum, *values = spectrum + k * k;
    double *first = work, *second = work + k * k, *V = second + k * k;
    int negative = 0;
    while (negative < order && values[negative] < 0)
        negative++;
    unpack(k, packed, V);
    vector_zero(2 * k * k, work);
    cblas_dsymm(CblasColMajor, CblasLeft, CblasLower, order, negative, 1, V, order, Q, order, 1,
                first, order);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, order, negative, order, 1, Q, order, first,
                order, 1, second, order);
    for (int c = 0; c < negative; c++) /* halved where the transpose will add it again */
        for (int r = 0; r < order; r++)
            second[c * k + r] *= r < negative ? 0.5 : values[c] / (values[c] - values[r]);
    vector_zero(k * k, first);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, order, negative, order, 1, Q, order,
                second, order, 1, first, order);
    vector_zero(k * k, V);
    cblas_dsyr2k(CblasColMajor, CblasLower, CblasNoTrans, order, negative, 1, first, order, Q,
                 order, 1, V, order);
    pack(k, V, packed);
}
