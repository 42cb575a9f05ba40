/* The distinct values of a column of text, each with a number. */
#pragma once

#include "base/pool.h"

typedef struct {
    list words; /* of char *, by their numbers */
    int *slots; /* a hash table of those numbers, plus 1 */
    size_t capacity;
    pool memory;
} vocabulary;

static inline int vocabulary_size(const vocabulary *known) {
    return (int)known->words.count;
}

static inline char *vocabulary_word(const vocabulary *known, int number) {
    return ((char **)known->words.items)[number];
}

/* The word's number, or -1. */
int vocabulary_find(const vocabulary *known, const char *word);
/* Adds a copy of the word if it is new. The number may be NULL. */
dpda_error vocabulary_add(vocabulary *known, const char *word, int *number);
/* Renumbers the words in the order of level_compare. */
void vocabulary_sort(vocabulary *known);
void vocabulary_free(vocabulary *known);

/* Numbers first and by value, then text in byte order. */
int level_compare(const char *a, const char *b);
/* One spelling for what programs write in several ways: 2.0 becomes 2, and true TRUE. In place. */
char *level_spelling(char *text);
/* Fewer words than among numbers, since "None" or "-" may well be a level. */
bool level_is_missing(const char *text);
