/* One rank's checkpoint files, FOLDER/agent_I.G.ckpt for generation G. In the writer's byte order:
 *
 *     "DPDACKPT", then 64-bit words: format, agents, agent, generation, run, the size of each part
 *     the parts
 *     a 64-bit word with the CRC-32 of everything before it
 *
 * Format 2 differs from 1 only in its longer rows of the trace. */
#pragma once

#include "base/pool.h"

enum { CHECKPOINT_FORMAT = 2 };
enum { PART_STATE, PART_TRACE, PART_PATH, PARTS };

typedef struct {
    uint64_t agents, agent, generation;
    uint64_t run; /* tells the files of one job from those of another */
    uint64_t sizes[PARTS];
    const void *parts[PARTS];
    void *buffer; /* that the parts of a checkpoint that was read point into; free it */
    uint64_t format;
} checkpoint;

dpda_error checkpoint_write(const char *folder, const checkpoint *saved);
dpda_error checkpoint_read(const char *path, checkpoint *saved);
dpda_error checkpoint_path(const char *folder, int agent, int64_t generation, char *path);
/* The newest generation of this agent's that is below a bound, or 0. */
int64_t checkpoint_newest(const char *folder, int agent, int64_t below);
/* Removes this agent's generations below `newest`, but for one. */
void checkpoint_prune(const char *folder, int agent, int64_t newest, int64_t kept);
