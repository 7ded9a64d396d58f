#!/bin/bash
# Paves a model under Slurm, and requeues itself until the paving is complete.
#
#   sbatch --nodes 4 --cpus-per-task 64 --time 12:00:00 pavior.slurm MODEL [solve options]
#
# In a job array, %a in the arguments stands for the task's index.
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

[[ -n ${SLURM_JOB_ID:-} ]] || { echo "pavior job: submit this script with sbatch" >&2 && exit 1; }

# For one task of an array, SLURM_JOB_ID is also the name of the whole array.
task=${SLURM_ARRAY_TASK_ID:-} job=$SLURM_JOB_ID
[[ -z $task ]] || job=${SLURM_ARRAY_JOB_ID}_$task
refusals='permission denied|presently disabled|Only batch jobs'

seconds_left() {
  if ask squeue -h -j "$job" -o %L; then
    to_seconds "$answer"
  elif [[ -n ${SLURM_JOB_END_TIME:-} ]]; then
    echo $((SLURM_JOB_END_TIME - $(date +%s)))
  else
    say "the time limit is unknown, so the run goes on until a signal stops it"
  fi
}

describe_job() { ask_once scontrol show job "$job" && [[ $answer == *JobState=* ]]; }

# At the time limit Slurm sends TERM too, but that is no reason to stop. Neither is silence. The
# signal may come while it waits for the answer.
is_cancelled() {
  if retry describe_job; then
    [[ $answer != *Reason=TimeLimit* ]] &&
      [[ $caught == TERM || ! $answer =~ JobState=(RUNNING|SIGNALING|RESIZING) ]]
  else
    [[ $caught == TERM ]] && ! time_is_up
  fi
}

requeue() { ask_once scontrol requeue "$job"; }

# Slurm runs a copy of this script. The shared logic is beside the original, or beside pavior.
program=$(readlink -f "$(command -v pavior)")
for pause in 2 10 30 60 0; do
  original=$(timeout 120 scontrol show job "$job" | sed -n 's/^ *Command=//p')
  logic=$(PATH=${original:+${original%/pavior.slurm*}:}${program%/*}:$PATH type -P pavior-job.sh)
  [[ -z $logic$original ]] || break
  sleep "$pause"
done
# shellcheck source=jobs/pavior-job.sh
source "${logic:-pavior-job.sh}" || exit 1

# One rank a node, unless the job asks for a number of tasks.
ranks=${SLURM_NTASKS:-$SLURM_JOB_NUM_NODES}
ranks_per_node=$(((ranks + SLURM_JOB_NUM_NODES - 1) / SLURM_JOB_NUM_NODES))
threads=${SLURM_CPUS_PER_TASK:-$((SLURM_CPUS_ON_NODE > ranks_per_node ? SLURM_CPUS_ON_NODE / ranks_per_node : 1))}
srun="srun --ntasks=$ranks --cpus-per-task=$threads --wait=60"
launchers=("$srun --mpi=pmi2" "$srun --mpi=pmix" "$srun"
  "mpiexec.mpich -n $ranks --bind-to none" "mpiexec -n $ranks --bind-to none")

pavior_job "$@"
