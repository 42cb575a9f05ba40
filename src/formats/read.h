/* Reading a file of numbers, whatever its format. A failure leaves one message, as "path:line:
 * cause" where there is a line, and nothing to free. None of them uses MPI. */
#pragma once

#include "formats/columns.h"

typedef enum { FORMAT_TABLE, FORMAT_NPY, FORMAT_MARKET, FORMAT_LIBSVM } file_format;

/* Goes by the content, never by the name. */
dpda_error detect_format(lines *in, file_format *format);

/* Delimited text, Matrix Market or .npy, in the file's own shape and with its names. Only the
 * share is ever held in memory. */
dpda_error read_array(const char *path, array_request request, dataset *data);
/* The same, for the numbers alone. */
dpda_error read_matrix(const char *path, share rows, array *matrix);

/* A table with a header, or a LIBSVM file. */
dpda_error read_dataset(const char *path, const column_request *wanted, share rows, dataset *data);
