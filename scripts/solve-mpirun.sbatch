#!/bin/bash
# sbatch --ntasks N scripts/solve-mpirun.sbatch PROBLEM.ini [OPTION]...
# For an MPI that srun cannot start. DPDA names the program, if it is not on the PATH.
#SBATCH --job-name=dpda
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@60
set -euo pipefail

# B: signals this process alone. By exec that is mpirun, which passes it on to the ranks.
exec mpirun -np "$SLURM_NTASKS" "${DPDA:-dpda}" solve "$@"
