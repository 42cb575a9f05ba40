/* NumPy's .npy files, versions 1 to 3. */
#pragma once

#include "formats/array.h"
#include "formats/lines.h"

/* Starts at the top of the file. After a failure the caller frees the result. */
dpda_error read_npy(lines *in, array_request request, array *matrix);
