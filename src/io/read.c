#include "io/read.h"

#include <stdlib.h>
#include <string.h>

#include "io/cells.h"
#include "io/columns.h"
#include "io/dialect.h"
#include "io/libsvm.h"
#include "io/market.h"
#include "io/npy.h"
#include "io/number.h"

enum { TELLING_LINES = 1000 };

/* A LIBSVM row of zeros is a bare label, so such lines leave the format open. */
static bool line_tells_format(char *text, file_format *format) {
    if (is_market_banner(text)) {
        *format = FORMAT_MARKET;
        return true;
    }
    text[strcspn(text, "#")] = '\0';
    char *first = next_word(&text), *second = next_word(&text);
    if (!first || *first == '%')
        return false;
    if (!second)
        return !is_number(first);
    size_t index = strncmp(second, "qid", 3) == 0 ? 3 : strspn(second, "0123456789");
    if (is_number(first) && index > 0 && second[index] == ':')
        *format = FORMAT_LIBSVM;
    return true;
}

dpda_error detect_format(lines *in, file_format *format) {
    char magic[6] = "";
    size_t given;
    TRY(stream_read(&in->bytes, magic, sizeof magic, &given));
    bool npy = memcmp(magic, "\x93NUMPY", sizeof magic) == 0;
    *format = npy ? FORMAT_NPY : FORMAT_TABLE;
    lines_rewind(in);
    while (!npy && in->number < TELLING_LINES && lines_next(in))
        if (line_tells_format(in->text, format))
            break;
    TRY(in->error);
    lines_rewind(in);
    return in->error;
}

static dpda_error read_delimited(lines *in, array_request request, array *matrix) {
    table t = {.in = in, .vector = request.vector, .allow_infinite = request.allow_infinite};
    dpda_error error = table_detect(&t, NULL);
    if (!error)
        error = table_use_all(&t);
    if (!error)
        error = table_read(&t, request.rows, matrix, NULL);
    table_free(&t);
    return error;
}

static dpda_error read_array_from(lines *in, array_request request, array *matrix) {
    file_format format;
    TRY(detect_format(in, &format));
    if (format == FORMAT_LIBSVM)
        return REFUSE("%s: a LIBSVM file holds labels too; give it as the data of the loss",
                      in->path);
    if (format == FORMAT_NPY)
        return read_npy(in, request, matrix);
    return (format == FORMAT_MARKET ? read_market : read_delimited)(in, request, matrix);
}

static dpda_error read_array(const char *path, array_request request, array *matrix) {
    lines in;
    *matrix = (array){0};
    dpda_error error = lines_open(&in, path);
    if (!error)
        error = read_array_from(&in, request, matrix);
    if (!error && request.vector)
        error = in_file(&in, array_to_column(matrix));
    lines_close(&in);
    if (error)
        array_free(matrix);
    return error;
}

dpda_error read_matrix(const char *path, share rows, array *matrix) {
    return read_array(path, (array_request){rows, false, false}, matrix);
}

dpda_error read_vector(const char *path, bool allow_infinite, array *vector) {
    return read_array(path, (array_request){WHOLE, true, allow_infinite}, vector);
}

/* The pointers and their strings share one allocation. */
static dpda_error copy_feature_names(const table *t, dataset *data) {
    size_t count = (size_t)data->features.columns, size = (count + 1) * sizeof(char *);
    for (size_t k = 0; k < count; k++)
        size += strlen(t->names[t->used[k]]) + 1;
    data->names = calloc(size, 1);
    if (!data->names)
        return OUT_OF_MEMORY();
    char *next = (char *)(data->names + count + 1);
    for (size_t k = 0; k < count; k++) {
        data->names[k] = next;
        next = stpcpy(next, t->names[t->used[k]]) + 1;
    }
    return DPDA_OK;
}

static dpda_error read_dataset_from(table *t, const char *target, const char *features, share rows,
                                    dataset *data) {
    file_format format;
    TRY(detect_format(t->in, &format));
    if (format == FORMAT_LIBSVM && features)
        return REFUSE("%s: a LIBSVM file has no column names; leave out 'features'", t->in->path);
    if (format == FORMAT_LIBSVM)
        return read_libsvm(t->in, rows, data);
    if (format != FORMAT_TABLE)
        return REFUSE("%s: a %s file has no column names; give it as C, with the response as d",
                      t->in->path, format == FORMAT_NPY ? ".npy" : "Matrix Market");
    TRY(table_detect(t, target));
    TRY(table_use_named(t, target, features, NULL));
    TRY(table_read(t, rows, &data->features, &data->target));
    return copy_feature_names(t, data);
}

dpda_error read_dataset(const char *path, const char *target, const char *features, share rows,
                        dataset *data) {
    lines in;
    table t = {.in = &in};
    *data = (dataset){0};
    dpda_error error = lines_open(&in, path);
    if (!error)
        error = read_dataset_from(&t, target, features, rows, data);
    table_free(&t);
    lines_close(&in);
    if (error)
        dataset_free(data);
    return error;
}
