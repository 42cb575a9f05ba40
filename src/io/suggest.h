/* Comparing names without regard to letter case, and finding the one that was probably meant. */
#pragma once

#include <stdbool.h>

/* Like strcasecmp, but it also folds the Western European, Greek and Cyrillic letters of UTF-8. */
int names_compare(const char *a, const char *b);
bool names_match(const char *a, const char *b);

/* The choice at the least edit distance; NULL only if there are no choices. */
const char *nearest_name(const char *name, const char *const *choices, int count);
