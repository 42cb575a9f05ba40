#!/bin/bash
# sbatch --ntasks N scripts/scaling.sbatch [OPTION of bench/scaling.py]...
# Strong and weak scaling on 1, 2, 4, ... N ranks. Submit it from the source folder, after make.
#SBATCH --job-name=dpda-scaling
#SBATCH --time=00:30:00
#SBATCH --exclusive
set -euo pipefail

ranks=()
for ((count = 1; count < SLURM_NTASKS; count *= 2)); do
    ranks+=("$count")
done
exec "${PYTHON:-python3}" -B bench/scaling.py --launcher srun --ranks "${ranks[@]}" "$SLURM_NTASKS" "$@"
