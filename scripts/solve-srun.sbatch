#!/bin/bash
# sbatch --ntasks N scripts/solve-srun.sbatch PROBLEM.ini [OPTION]...
# One task is one agent. DPDA names the program, if it is not on the PATH.
#SBATCH --job-name=dpda
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@60
set -euo pipefail

exec srun --kill-on-bad-exit "${DPDA:-dpda}" solve "$@"
