/* The cone of semidefinite matrices, packed as the lower triangle by columns with the off-diagonals
 * times sqrt 2. Its polar is the negative semidefinite ones. */
#pragma once

#include "base/pool.h"

/* The order of the matrix with so many packed entries, or 0 if there is none. */
int semidefinite_order(int size);
/* How many numbers the work space needs. The first order (order + 1) of them are a spectrum: the
 * eigenvectors, then the eigenvalues. */
size_t semidefinite_work(int order);

/* Projects on the polar, and leaves the argument's spectrum in the work space. */
void semidefinite_project(int order, double *packed, double *work);
/* Applies the derivative of that projection, at the argument that had this spectrum. */
void semidefinite_derivative(int order, const double *spectrum, double *packed, double *work);
