/* The exponential and power cones, whose rows come in threes (r, s, t).
 *
 * A point outside both the cone and its polar is the sum of two orthogonal vectors: one along a ray
 * of the cone's surface, and one along the normal there. One number picks the ray, so a projection
 * is the search for the ray whose plane holds the point. Whatever that search leaves, the two parts
 * lie in their cones and are orthogonal. */
#pragma once

enum { TRIPLE = 3 };

/* These project v on the polar cone, and write that projection's derivative, 3 x 3. The power cone
 * has the exponent a. */
void exponential_project(double *v, double *derivative);
void power_project(double a, double *v, double *derivative);
