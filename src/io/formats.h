/* The reader of each format. Each starts at the top of the file, and after a failure leaves its
 * result for the caller to free. */
#pragma once

#include "io/array.h"
#include "io/lines.h"

typedef enum { FORMAT_TABLE, FORMAT_NPY, FORMAT_MARKET, FORMAT_LIBSVM } file_format;

/* Goes by the content, never by the name. */
dpda_error detect_format(lines *in, file_format *format);
bool is_market_banner(const char *text);

typedef struct {
    share rows;
    bool vector, allow_infinite;
} array_request;

dpda_error read_npy(lines *in, array_request request, array *matrix);
dpda_error read_market(lines *in, array_request request, array *matrix);
dpda_error read_libsvm(lines *in, share rows, dataset *data);
