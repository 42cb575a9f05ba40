#include "base/warnings.h"

#include <stdio.h>
#include <string.h>

static const char LEFT_OUT[] = "further warnings are left out";

bool warnings_next(const char **cursor, char text[MESSAGE_SIZE]) {
    const char *end = strchr(*cursor, '\n');
    if (!end)
        return false;
    snprintf(text, MESSAGE_SIZE, "%.*s", (int)(end - *cursor), *cursor);
    *cursor = end + 1;
    return true;
}

bool warnings_cover(const warnings *all, const char *text) {
    char line[MESSAGE_SIZE];
    for (const char *cursor = all->lines; warnings_next(&cursor, line);)
        if (strcmp(line, text) == 0 || strcmp(line, LEFT_OUT) == 0)
            return true;
    return false;
}

void warnings_add(warnings *all, const char *text) {
    bool fits = strlen(all->lines) + strlen(text) + sizeof LEFT_OUT + 1 < sizeof all->lines;
    if (!warnings_cover(all, text))
        text_append(all->lines, sizeof all->lines, "%s\n", fits ? text : LEFT_OUT);
}
