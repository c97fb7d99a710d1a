#!/bin/bash
# Partition a graph on one node:   sbatch one-node.sbatch GRAPH [K] [OPTIONS]
# Without -t it stops when the search stalls; with any -t it still ends before the job does.
#SBATCH --account=your-account
#SBATCH --partition=your-partition
#SBATCH --job-name=mpants
#SBATCH --nodes=1
#SBATCH --ntasks=16
#SBATCH --mem=16G
#SBATCH --time=00:30:00
#SBATCH --output=mpants-%j.log

# The module lines: make python with mpants, and the MPI that it uses, available.
# module load python openmpi
# source "$HOME/mpants/.venv/bin/activate"
# export SLURM_MPI_TYPE=pmix    # if srun's default does not suit it: pmi2 for MPICH

set -euo pipefail
export SLURM_EXPORT_ENV=ALL    # Under --export=NONE, srun would not find python.
graph=${1:?usage: sbatch one-node.sbatch GRAPH [K] [OPTIONS]}
stem="$(basename "$graph").$SLURM_JOB_ID"

# -K1 ends the step if one rank dies.
srun -K1 python -m mpants -o "$stem.parts" --json-file "$stem.json" "$@"
