#include "solver/settings.h"

#include "base/hash.h"
#include "linalg/vector.h"

static const method_kind METHODS[] = {
    {.name = "auto", .steps = &AUTOMATIC_STEPS},
    {"dpda", &PUBLISHED_STEPS, .published = true, .laplacian = true, .accelerated = true},
    {"dpda-tv", &PUBLISHED_STEPS, .published = true, .accelerated = true},
    {"dpda-s", &PUBLISHED_STEPS, .published = true, .laplacian = true},
    {"dpda-d", &PUBLISHED_STEPS, .published = true},
};

static const double MAX_ROUNDS = 1e7;

const char *dpda_version(void) {
    return DPDA_VERSION;
}

const char *dpda_error_message(void) {
    return error_text();
}

void struct_export(void *target, size_t target_size, const void *source, size_t source_size) {
    memset(target, 0, target_size);
    memcpy(target, source, target_size < source_size ? target_size : source_size);
}

void dpda_settings_defaults(dpda_settings *settings, size_t size) {
    dpda_settings defaults = {.size = size,
                              .method = "auto",
                              .tolerance = NAN,
                              .max_iterations = 1000000,
                              .time_limit = INFINITY,
                              .alpha = NAN,
                              .mu = NAN,
                              .delta1 = NAN,
                              .delta2 = NAN,
                              .diameter = NAN,
                              .rounds = NAN,
                              .rounds_log = NAN,
                              .progress_every = MONITOR_EVERY};
    struct_export(settings, size, &defaults, sizeof defaults);
}

void dpda_network_defaults(dpda_network *network, size_t size) {
    dpda_network defaults = {
        .size = size, .graph = "ring", .window = 1, .sample = 1, .exchange = "graph"};
    struct_export(network, size, &defaults, sizeof defaults);
}

/* An older caller's struct is shorter, and the fields it lacks keep their defaults. */
static dpda_error struct_import(void *own, size_t own_size, const size_t *given, const char *name) {
    if (given && (*given <= sizeof *given || *given > own_size))
        return REFUSE("call dpda_%s_defaults first, with a header no newer than the library", name);
    if (given)
        memcpy(own, given, *given);
    return DPDA_OK;
}

dpda_error network_adopt(const dpda_network *given, dpda_network *own) {
    dpda_network_defaults(own, sizeof *own);
    return struct_import(own, sizeof *own, (const size_t *)given, "network");
}

dpda_error settings_set_limits(dpda_settings *settings, const method_kind *kind, double tolerance,
                               int64_t max_iterations, double time_limit) {
    if (tolerance < 0 || tolerance >= 1)
        return REFUSE("tolerance must be at least 0 and below 1, not %g", tolerance);
    if (max_iterations < 1 || time_limit <= 0)
        return REFUSE("max_iterations and time_limit must be positive");
    settings->tolerance = isnan(tolerance) ? (kind->published ? 1e-6 : 1e-8) : tolerance;
    settings->max_iterations = max_iterations;
    settings->time_limit = isnan(time_limit) ? INFINITY : time_limit;
    return DPDA_OK;
}

typedef struct {
    const char *name;
    double *value;
    bool used, zero_allowed;
} parameter;

/* A parameter that the method has no use for is dropped with a warning, so that one problem file
 * serves every method. */
static dpda_error check_parameters(dpda_settings *s, const method_kind *kind, char *warning) {
    bool averages = kind->published && !kind->laplacian;
    const parameter parameters[] = {
        {"alpha", &s->alpha, kind->published, true},
        {"mu", &s->mu, kind->accelerated, true},
        {"delta1", &s->delta1, kind->published, false},
        {"delta2", &s->delta2, kind->published, false},
        {"diameter", &s->diameter, averages, false},
        {"rounds", &s->rounds, !kind->laplacian, false},
        {"rounds = log:c", &s->rounds_log, averages, false},
    };
    for (const parameter *p = parameters; p < parameters + COUNT(parameters); p++) {
        if (*p->value < 0 || isinf(*p->value) || (*p->value == 0 && !p->zero_allowed))
            return REFUSE("%s must be finite and %s, not %g", p->name,
                          p->zero_allowed ? "at least 0" : "positive", *p->value);
        if (p->used || isnan(*p->value))
            continue;
        if (!warning[0])
            text_append(warning, MESSAGE_SIZE, "method %s ignores %s", kind->name, p->name);
        else
            text_append(warning, MESSAGE_SIZE, ", %s", p->name);
        *p->value = NAN;
    }
    if (averages && isnan(s->rounds) && isnan(s->rounds_log))
        s->rounds_log = 10;
    if (s->rounds > MAX_ROUNDS || s->rounds_log > MAX_ROUNDS || s->rounds > floor(s->rounds))
        return REFUSE("rounds must be a whole number, and at most %g", MAX_ROUNDS);
    return DPDA_OK;
}

dpda_error settings_adopt(const dpda_settings *given, dpda_settings *own, const method_kind **kind,
                          char *warning) {
    dpda_settings_defaults(own, sizeof *own);
    TRY(struct_import(own, sizeof *own, (const size_t *)given, "settings"));
    *kind = FIND(METHODS, "method", own->method);
    if (!*kind)
        return DPDA_ERROR_INPUT;
    own->method = (*kind)->name;
    TRY(settings_set_limits(own, *kind, own->tolerance, own->max_iterations, own->time_limit));
    TRY(check_parameters(own, *kind, warning));
    if (own->progress_every < 1)
        return REFUSE("progress_every must be positive");
    return DPDA_OK;
}

dpda_error method_check_fit(const method_kind *kind, bool directed, bool varying) {
    if (kind->laplacian && (directed || varying))
        return REFUSE("method %s needs a static undirected network, and this one is %s; use %s or "
                      "auto",
                      kind->name, directed ? "directed" : "time-varying",
                      kind->accelerated ? "dpda-tv" : "dpda-d");
    return DPDA_OK;
}

static uint64_t hash_settings(uint64_t hash, double *numbers, size_t count) {
    for (size_t k = 0; k < count; k++)
        numbers[k] = isnan(numbers[k]) ? -1 : numbers[k]; /* NaN has many bit patterns */
    return hash_doubles(hash, numbers, count);
}

uint64_t settings_hash(const dpda_settings *s, int n) {
    double numbers[] = {s->alpha,    s->mu,     s->delta1,    s->delta2,
                        s->diameter, s->rounds, s->rounds_log};
    return hash_doubles(hash_settings(hash_text(0, s->method), numbers, COUNT(numbers)), s->start,
                        n);
}

uint64_t settings_limits_hash(const dpda_settings *s) {
    double numbers[] = {s->tolerance, (double)s->max_iterations, s->time_limit,
                        (double)s->progress_every, s->reference != NULL};
    return hash_settings(0, numbers, COUNT(numbers));
}
