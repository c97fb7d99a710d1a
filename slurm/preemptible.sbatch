#!/bin/bash
# A long search that survives pre-emption and the wall time:
#   sbatch preemptible.sbatch GRAPH [K] [OPTIONS]
# It resumes from its checkpoint until -t (default: 12 hours) is used up over all its turns.
#SBATCH --account=your-account
#SBATCH --partition=your-partition
#SBATCH --job-name=mpants
#SBATCH --ntasks=16
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=mpants-%j.log

# The module lines: make python with mpants, and the MPI that it uses, available.
# module load python openmpi
# source "$HOME/mpants/.venv/bin/activate"
# export SLURM_MPI_TYPE=pmix    # if srun's default does not suit it: pmi2 for MPICH

set -euo pipefail
graph=${1:?usage: sbatch preemptible.sbatch GRAPH [K] [OPTIONS]}
stem="$(basename "$graph").$SLURM_JOB_ID"    # A requeued job keeps its id.
rm -f "$stem.json"

# On pre-emption Slurm sends SIGTERM and requeues the job itself; scancel ends it for good.
status=0
srun -K1 python -m mpants -t 43200 --checkpoint "$stem.checkpoint" \
    -o "$stem.parts" --json-file "$stem.json" "$@" || status=$?

# Slurm does not requeue at the wall time. mpants stops just before it, and says so.
if grep -qs '"stop_reason": "job_end"' "$stem.json"; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
