/* LIBSVM files: a line "label index:value ..." for each row. */
#pragma once

#include "formats/dataset.h"
#include "formats/lines.h"

/* Starts at the top of the file. After a failure the caller frees the result. */
dpda_error read_libsvm(lines *in, share rows, dataset *data);
