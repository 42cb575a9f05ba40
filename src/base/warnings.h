/* What is doubtful about the input, though it can be read. Each warning is kept once. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

/* More than a screenful would not be read. */
enum { WARNINGS_SIZE = 4 * MESSAGE_SIZE };

typedef struct {
    char lines[WARNINGS_SIZE]; /* each ends with a line break */
} warnings;

/* If there is no room, a last line says that some are left out. */
void warnings_add(warnings *all, const char *text);
/* Copies the line at *cursor, which starts at `lines`, and moves past it. False at the end. */
bool warnings_next(const char **cursor, char text[MESSAGE_SIZE]);
/* True too once there is no room for more. */
bool warnings_cover(const warnings *all, const char *text);
