#!/bin/bash
# A long search that survives pre-emption and the wall time:
#   sbatch preemptible.sbatch GRAPH [K] [OPTIONS]
# It resumes from its checkpoint until -t (default: 12 hours) is used up over all its turns.
#SBATCH --account=your-account
#SBATCH --partition=your-partition
#SBATCH --job-name=mpants
#SBATCH --ntasks=16
#SBATCH --mem=16G
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=mpants-%j.log

# The module lines: make python with mpants, and the MPI that it uses, available.
# module load python openmpi
# source "$HOME/mpants/.venv/bin/activate"
# export SLURM_MPI_TYPE=pmix    # if srun's default does not suit it: pmi2 for MPICH

set -euo pipefail
export SLURM_EXPORT_ENV=ALL    # Under --export=NONE, srun would not find python.
graph=${1:?usage: sbatch preemptible.sbatch GRAPH [K] [OPTIONS]}
stem="$(basename "$graph").$SLURM_JOB_ID"    # A requeued job keeps its id.
rm -f "$stem.json"

terminated=no
trap 'terminated=yes' TERM
trap : USR1    # With --signal=B:USR1 it would kill this shell.
status=0
srun -K1 python -m mpants -t 43200 --checkpoint "$stem.checkpoint" \
    -o "$stem.parts" --json-file "$stem.json" "$@" || status=$?

# Slurm requeues neither at the wall time, nor (before 24.05) a job that exits in the grace time
# of a pre-emption. After scancel the job is no longer running, and stays cancelled.
job=$(scontrol show job "$SLURM_JOB_ID")
reason=$(grep -so '"stop_reason": "[a-z_]*' "$stem.json" | cut -d '"' -f 4) || reason=none
unfinished="job_end|signal"
if [[ $job == *PreemptTime=[0-9]* ]]; then
    unfinished+="|none" terminated=no
fi
if [[ $job == *JobState=RUNNING* && $terminated == no && $reason =~ ^($unfinished)$ ]]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
