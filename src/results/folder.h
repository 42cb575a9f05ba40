/* Claiming the output folder. Every rank locks a file of its own, since hosts need not share the
 * folder. The kernel drops the lock when the process ends, however it ends. */
#pragma once

#include "base/error.h"

/* Creates the folder, and proves that this rank can write there and that no other job does. */
dpda_error folder_claim(const char *folder, int agent, int *lock);
