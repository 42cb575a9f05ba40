#include "solver/methods.h"

#include "automatic/automatic.h"
#include "published/published.h"

static const method_kind METHODS[] = {
    {.name = "auto", .steps = &AUTOMATIC_STEPS},
    {"dpda", &PUBLISHED_STEPS, .published = true, .laplacian = true, .accelerated = true},
    {"dpda-tv", &PUBLISHED_STEPS, .published = true, .accelerated = true},
    {"dpda-s", &PUBLISHED_STEPS, .published = true, .laplacian = true},
    {"dpda-d", &PUBLISHED_STEPS, .published = true},
};

const method_kind *method_find(const char *name) {
    return FIND(METHODS, "method", name);
}

dpda_error method_check_fit(const method_kind *kind, bool directed, bool varying) {
    if (kind->laplacian && (directed || varying))
        return REFUSE("method %s needs a static undirected network, and this one is %s; use %s or "
                      "auto",
                      kind->name, directed ? "directed" : "time-varying",
                      kind->accelerated ? "dpda-tv" : "dpda-d");
    return DPDA_OK;
}
