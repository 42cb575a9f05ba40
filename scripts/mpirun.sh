#!/bin/sh
# mpirun.sh N COMMAND...: starts N ranks on this machine, whatever its cores and whoever you are.
# Open MPI reads these variables and other MPIs ignore them. MPIRUN names another launcher.
set -eu
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
# On one machine, probing for network hardware only costs time.
export OMPI_MCA_pml="${OMPI_MCA_pml:-ob1}"
ranks=$1
shift
exec "${MPIRUN:-mpirun}" -np "$ranks" "$@"
