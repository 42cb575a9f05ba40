#!/bin/bash
# sbatch --ntasks N scripts/requeue.sbatch PROBLEM.ini OUT [OPTION]...
# Checkpoints shortly before the job's time limit, and queues itself again until the solve ends.
# The next job may get other nodes: put OUT on a shared file system, or give sbatch --nodelist.
#SBATCH --job-name=dpda
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
problem=$1 out=$2
shift 2

log=$(mktemp)
trap 'rm -f "$log"' EXIT
status=0
srun --kill-on-bad-exit "${DPDA:-dpda}" solve "$problem" --out "$out" --resume \
    --set output.checkpoint_every="${CHECKPOINT_EVERY:-600}" "$@" 2>&1 | tee "$log" || status=$?

# Exit 3 is also the solver's own limits, after which another job would do no better. The log tells
# them apart, since the results may be on another node's disk.
if [ "$status" -eq 3 ] && grep -Eq '^(status +|warning: )interrupted' "$log"; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
