/* Keeps OpenBLAS from taking every core, and from hanging when memory is limited. */
#pragma once

#include "base/error.h"

/* Leaves one thread, unless the environment asks for more. Call it first in main. */
void blas_limit_threads(void);
/* Has OpenBLAS take its work space now: when it finds no room later, it tries again for ever. */
dpda_error blas_reserve_memory(void);
