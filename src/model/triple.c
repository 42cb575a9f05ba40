#include "model/triple.h"

#include "linalg/search.h"
#include "linalg/vector.h"

/* Beyond these the rays no longer turn, to the last digit: r / s in the exponential cone, and in
 * the power cone the logarithm of t's share, which must also stay clear of underflow. */
static const double STEEPEST_RATIO = 1e20, FAINTEST_LOG = 600;

/* A direction, and its derivative in the number that picks the ray. */
typedef struct {
    double along[TRIPLE], turn[TRIPLE];
} direction;

typedef struct {
    direction ray, normal;
} frame;

typedef struct {
    frame (*frame_at)(double exponent, double parameter);
    double exponent, v[TRIPLE];
    frame at; /* of the last trial */
    direction across;
} search;

static double dot(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static double largest(const double *v) {
    return larger(larger(fabs(v[0]), fabs(v[1])), fabs(v[2]));
}

static void normalise(direction *d) {
    double scale = largest(d->along), scaled[TRIPLE];
    for (int k = 0; k < TRIPLE; k++)
        scaled[k] = d->along[k] / scale;
    scale = 1 / (scale * sqrt(dot(scaled, scaled)));
    for (int k = 0; k < TRIPLE; k++)
        d->along[k] *= scale, d->turn[k] *= scale;
}

/* The ray (p, 1, e^p) and the normal (1, 1 - p, -e^-p), each scaled so that nothing overflows. */
static frame exponential_frame(double exponent, double p) {
    (void)exponent;
    double small = exp(-fabs(p)), up = p > 0 ? small : 1, down = p > 0 ? 1 : small;
    return (frame){{{p * up, up, down}, {up, 0, down}},
                   {{down, (1 - p) * down, -up}, {0, -down, up}}};
}

/* With R = e^((1 - a) p) and S = e^(-a p), the ray (R, S, 1) and the normal (-a / R, (a - 1) / S,
 * 1), scaled likewise. */
static frame power_frame(double a, double p) {
    double of_a = exp(-a * fabs(p)), of_rest = exp((a - 1) * fabs(p)), both = a * (1 - a);
    double r = p > 0 ? 1 : of_a * of_rest, s = p > 0 ? of_a * of_rest : 1;
    return (frame){{{r, s, p > 0 ? of_rest : of_a}, {(1 - a) * r, -a * s, 0}},
                   {{-a * s, (a - 1) * r, p > 0 ? of_a : of_rest}, {both * s, -both * r, 0}}};
}

/* About how far v is from the ray's plane, or 0 if that is rounding. The search runs on asinh(p),
 * so that halving a vast interval halves its logarithm. */
static double off_plane(void *context, double asinh_p) {
    search *s = context;
    const double *a = s->at.ray.along, *b = s->at.normal.along;
    double *across = s->across.along;
    double terms = 0, growth = exp(asinh_p);
    s->at = s->frame_at(s->exponent, (growth - 1 / growth) / 2);
    for (int k = 0; k < TRIPLE; k++) {
        int next = (k + 1) % TRIPLE, last = (k + 2) % TRIPLE;
        across[k] = a[next] * b[last] - a[last] * b[next];
        terms += (fabs(a[next] * b[last]) + fabs(a[last] * b[next])) * fabs(s->v[k]);
    }
    double distance = dot(across, s->v);
    return fabs(distance) <= DBL_EPSILON * terms ? 0 : distance / largest(across);
}

/* The ray lies between the two ends. A move across its plane is shared between the two parts, in
 * proportion to how fast each turns. */
static void split(search *s, double one_end, double other_end, double *v, double *derivative) {
    double scale = largest(v);
    const direction *ray = &s->at.ray, *normal = &s->at.normal;
    const double *across = s->across.along;
    for (int k = 0; k < TRIPLE; k++)
        s->v[k] = v[k] / scale;
    find_root(off_plane, s, asinh(one_end), asinh(other_end));
    normalise(&s->at.ray);
    normalise(&s->at.normal);
    normalise(&s->across);
    double inside = larger(0, dot(s->v, ray->along)), outside = larger(0, dot(s->v, normal->along));
    double turn = outside * fabs(dot(normal->turn, across));
    double share = relative(turn, turn + inside * fabs(dot(ray->turn, across)));
    for (int k = 0; k < TRIPLE; k++) {
        v[k] = scale * (outside * normal->along[k]);
        for (int l = 0; l < TRIPLE; l++)
            derivative[TRIPLE * k + l] =
                normal->along[k] * normal->along[l] + share * across[k] * across[l];
    }
}

static void keep_entries(bool r, bool s, bool t, double *v, double *derivative) {
    bool kept[] = {r, s, t};
    vector_zero((size_t)TRIPLE * TRIPLE, derivative);
    for (int k = 0; k < TRIPLE; k++) {
        derivative[TRIPLE * k + k] = kept[k];
        v[k] = kept[k] ? v[k] : 0;
    }
}

/* Of a / b, for a and b >= 0 whose quotient may be out of range. */
static double log_ratio(double a, double b) {
    return isnormal(a / b) ? log(a / b) : log(a) - log(b);
}

static double within_range(double p, double range) {
    return clamp(p, -range, range);
}

void exponential_project(double *v, double *derivative) {
    double r = v[0], s = v[1], t = v[2];
    if (!vector_is_finite(TRIPLE, v) || (r > 0 && t < 0 && s <= r * (1 + log_ratio(-t, r))))
        keep_entries(true, true, true, v, derivative);
    else if (s > 0 && t > 0 && r <= s * log_ratio(t, s))
        keep_entries(false, false, false, v, derivative);
    else if (r <= 0 && s <= 0)
        keep_entries(false, true, t < 0, v, derivative);
    else /* at the first end the part in the cone vanishes, and at the second the other */
        split(&(search){.frame_at = exponential_frame},
              within_range(r > 0 ? 1 - s / r : -INFINITY, STEEPEST_RATIO),
              within_range(s > 0 ? r / s : INFINITY, STEEPEST_RATIO), v, derivative);
}

static bool is_under_mean(double a, double r, double s, double t) {
    return r >= 0 && s >= 0 && (t == 0 || a * log_ratio(r, t) + (1 - a) * log_ratio(s, t) >= 0);
}

/* The log(r / s) of the ray for the least t that is outside both cones. */
static double first_power_ray(double a, double r, double s) {
    if (r > 0 && s > 0)
        return log_ratio(r, s);
    if (r < 0 && s < 0)
        return log_ratio(a, 1 - a) + log_ratio(-s, -r);
    return r > s ? INFINITY : -INFINITY;
}

/* The cone is symmetric in t. As that grows, the ray tends to r / s = sqrt(a / (1 - a)). */
void power_project(double a, double *v, double *derivative) {
    double r = v[0], s = v[1], sign = v[2] < 0 ? -1 : 1, t = v[2] *= sign;
    if (!vector_is_finite(TRIPLE, v) || is_under_mean(a, -r * (1 - a), -s * a, t * a * (1 - a)))
        keep_entries(true, true, true, v, derivative);
    else if (is_under_mean(a, r, s, t))
        keep_entries(false, false, false, v, derivative);
    else
        split(&(search){.frame_at = power_frame, .exponent = a}, log_ratio(a, 1 - a) / 2,
              within_range(first_power_ray(a, r, s), FAINTEST_LOG / smaller(a, 1 - a)), v,
              derivative);
    if (t == 0) /* the search can only come near that ray */
        v[0] = smaller(0, r), v[1] = smaller(0, s), v[2] = 0;
    v[2] *= sign;
    for (int k = 0; k < 2; k++)
        derivative[TRIPLE * k + 2] = derivative[TRIPLE * 2 + k] *= sign;
}
