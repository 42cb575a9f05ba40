#!/bin/bash
# sbatch --ntasks N scripts/solve-srun.sbatch PROBLEM.ini [OPTION]...
# One task is one agent. DPDA names the program, if it is not on the PATH.
#SBATCH --job-name=dpda
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@60
set -euo pipefail

# SIGTERM may leave no time for a checkpoint, and a node that fails gives no warning at all.
grep -qis '^[[:space:]]*checkpoint_every' "$1" ||
    set -- --set output.checkpoint_every="${CHECKPOINT_EVERY:-600}" "$@"

exec srun --kill-on-bad-exit "${DPDA:-dpda}" solve "$@"
