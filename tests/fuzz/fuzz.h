/* Each fuzz_*.c is one libFuzzer program. Beyond the sanitizers' checks, it aborts when a reader
 * breaks a promise of its header. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

#include "formats/read.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

#define REQUIRE(condition) ((condition) ? (void)0 : broken(#condition, __FILE__, __LINE__))
_Noreturn void broken(const char *condition, const char *file, int line);

/* Replaces the content of a file in memory with the prefix and the bytes, and returns its path. */
const char *as_file(const char *prefix, const uint8_t *bytes, size_t size);
/* Whether the call succeeded. If not, it must have refused the input in one line that names it. */
bool accepted(dpda_error error, const char *path);

/* Reads the file as a matrix, whole and in shares, and as a vector. */
void try_arrays(const char *path);
/* Reads the file as the data of a loss, whole and in shares. */
void try_dataset(const char *path, const char *target, const char *features);
