/* Edge lists and schedules. */
#include <math.h>

#include "formats/edges.h"
#include "fuzz.h"

enum { AGENTS = 12 };

static void try_links(const char *path, bool schedule) {
    list links = {0};
    bool good = accepted(read_links(path, schedule, AGENTS, &links), path);
    REQUIRE(!good || links.count > 0);
    for (size_t k = 0; good && k < links.count; k++) {
        const dpda_link *link = (const dpda_link *)links.items + k;
        REQUIRE(link->from >= 0 && link->from < AGENTS && link->to >= 0 && link->to < AGENTS);
        REQUIRE(link->round >= 0 && link->weight > 0 && isfinite(link->weight));
    }
    free(links.items);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const char *path = as_file("", bytes, size);
    try_links(path, false);
    try_links(path, true);
    return 0;
}
