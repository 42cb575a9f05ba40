/* A last line that holds a checksum of a generated text, to tell later whether it was edited. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

/* Writes the text, which ends with a line break, and the seal as a comment of a problem file. */
void seal_write(FILE *stream, const char *text);
/* Is there a file at this path that is not just as seal_write left it? */
bool seal_is_broken(const char *path);
