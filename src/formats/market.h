/* Matrix Market files, in coordinate and array form. */
#pragma once

#include "formats/array.h"
#include "formats/lines.h"

bool is_market_banner(const char *text);
/* Starts at the top of the file. After a failure the caller frees the result. */
dpda_error read_market(lines *in, array_request request, array *matrix);
