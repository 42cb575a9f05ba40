#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static _Thread_local char message[MESSAGE_SIZE];

void error_format(const char *format, ...) {
    char text[MESSAGE_SIZE] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(message, text, sizeof text);
}

const char *error_text(void) {
    return message;
}

void text_append(char *text, size_t size, const char *format, ...) {
    size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, size - used, format, arguments);
    va_end(arguments);
}

const void *table_find(const void *table, size_t rows, size_t row_size, const char *what,
                       const char *name) {
    char choices[MESSAGE_SIZE] = "";
    for (size_t r = 0; r < rows; r++) {
        const char *const *row = (const void *)((const char *)table + r * row_size);
        if (name && strcasecmp(*row, name) == 0)
            return row;
        text_append(choices, sizeof choices, "%s%s", r ? ", " : "", *row);
    }
    error_format("unknown %s '%s'; choose from %s", what, name ? name : "", choices);
    return NULL;
}
