#!/bin/bash
# A job array over graphs and seeds:   sbatch --array=0-9 array.sbatch LIST [K] [OPTIONS]
# LIST names one graph a line. With G graphs, task i takes graph i mod G and seed i div G.
#SBATCH --account=your-account
#SBATCH --partition=your-partition
#SBATCH --job-name=mpants
#SBATCH --array=0-3
#SBATCH --ntasks=4
#SBATCH --mem=8G
#SBATCH --time=00:30:00
#SBATCH --output=mpants-%A_%a.log

# The module lines: make python with mpants, and the MPI that it uses, available.
# module load python openmpi
# source "$HOME/mpants/.venv/bin/activate"
# export SLURM_MPI_TYPE=pmix    # if srun's default does not suit it: pmi2 for MPICH

set -euo pipefail
export SLURM_EXPORT_ENV=ALL    # Under --export=NONE, srun would not find python.
list=${1:?usage: sbatch --array=0-9 array.sbatch LIST [K] [OPTIONS]}
shift
mapfile -t graphs < <(tr -d '\r' <"$list" | grep .)
graph=${graphs[SLURM_ARRAY_TASK_ID % ${#graphs[@]}]}
seed=$((SLURM_ARRAY_TASK_ID / ${#graphs[@]}))
stem="$(basename "$graph").${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID.seed$seed"

srun -K1 python -m mpants --seed "$seed" -o "$stem.parts" --json-file "$stem.json" "$graph" "$@"
