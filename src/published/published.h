/* The methods of the paper, exactly as published. */
#pragma once

#include "agent/method.h"

extern const method_steps PUBLISHED_STEPS;
