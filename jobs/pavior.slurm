#!/bin/bash
# Paves a model under Slurm, and requeues itself until the paving is complete.
#
#   sbatch --nodes 4 --cpus-per-task 64 --time 12:00:00 pavior.slurm MODEL [solve options]
#
#SBATCH --job-name=pavior
#SBATCH --requeue
#SBATCH --open-mode=append

# ======== Site settings: the only place to edit ========
##SBATCH --account=ACCOUNT
##SBATCH --partition=PARTITION
# module load mpich hdf5-parallel pavior
# export PAVIOR_LAUNCHER="srun --mpi=pmix"
# =======================================================

job_field() { scontrol show job "$SLURM_JOB_ID" | sed -n "s/.*\b$1=\([^ ]*\).*/\1/p" | head -n 1; }

seconds_left() { to_seconds "$(squeue -h -j "$SLURM_JOB_ID" -o %L)"; }

# At the time limit Slurm sends TERM too, but that is no reason to stop.
is_cancelled() {
  [[ $(job_field Reason) != TimeLimit && ($1 == TERM || $(job_field JobState) != RUNNING) ]]
}

requeue() { scontrol requeue "$SLURM_JOB_ID"; }

[[ -n ${SLURM_JOB_ID:-} ]] || { echo "pavior job: submit this script with sbatch" >&2 && exit 1; }

# Slurm runs a copy of this script. The shared logic is beside the original, or beside pavior.
original=$(scontrol show job "$SLURM_JOB_ID" | sed -n 's/^ *Command=//p')
program=$(readlink -f "$(command -v pavior)")
logic=$(PATH=${original%/pavior.slurm*}:${program%/*}:$PATH type -P pavior-job.sh)
# shellcheck source=jobs/pavior-job.sh
source "${logic:-pavior-job.sh}" || exit 1

# One rank a node, unless the job asks for a number of tasks.
ranks=${SLURM_NTASKS:-$SLURM_JOB_NUM_NODES}
ranks_per_node=$(((ranks + SLURM_JOB_NUM_NODES - 1) / SLURM_JOB_NUM_NODES))
threads=${SLURM_CPUS_PER_TASK:-$((SLURM_CPUS_ON_NODE > ranks_per_node ? SLURM_CPUS_ON_NODE / ranks_per_node : 1))}
srun="srun --ntasks=$ranks --cpus-per-task=$threads --wait=60"
launchers=("$srun --mpi=pmi2" "$srun --mpi=pmix" "$srun"
  "mpiexec.mpich -n $ranks -bind-to none" "mpiexec -n $ranks -bind-to none")

pavior_job "$@"
