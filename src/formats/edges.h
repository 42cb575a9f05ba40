/* Edge lists and schedules. */
#pragma once

#include "base/pool.h"

/* Appends a dpda_link for each line "i j" or "i j weight", or "t i j" of a schedule. */
dpda_error read_links(const char *path, bool schedule, int agents, list *links);
