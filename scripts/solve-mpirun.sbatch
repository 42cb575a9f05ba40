#!/bin/bash
# sbatch --ntasks N scripts/solve-mpirun.sbatch PROBLEM.ini [OPTION]...
# For an MPI that srun cannot start. DPDA names the program, if it is not on the PATH.
#SBATCH --job-name=dpda
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@60
set -euo pipefail

# SIGTERM may leave no time for a checkpoint, and a node that fails gives no warning at all.
grep -qis '^[[:space:]]*checkpoint_every' "$1" ||
    set -- --set output.checkpoint_every="${CHECKPOINT_EVERY:-600}" "$@"

# B: signals this process alone. By exec that is mpirun, which passes it on to the ranks.
exec mpirun -np "$SLURM_NTASKS" "${DPDA:-dpda}" solve "$@"
