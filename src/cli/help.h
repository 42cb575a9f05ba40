/* The text of --help. */
#pragma once

extern const char GENERAL_HELP[], SOLVE_HELP[], CHECK_HELP[], PREDICT_HELP[], SPLIT_HELP[],
    GENERATE_HELP[];
