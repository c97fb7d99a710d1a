#!/bin/bash
# Partition a graph on several nodes:   sbatch several-nodes.sbatch GRAPH [K] [OPTIONS]
# The graph is read once, and each node holds one copy. The search uses the job's whole time.
#SBATCH --account=your-account
#SBATCH --partition=your-partition
#SBATCH --job-name=mpants
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --mem=32G
#SBATCH --time=01:00:00
#SBATCH --output=mpants-%j.log

# The module lines: make python with mpants, and the MPI that it uses, available.
# module load python openmpi
# source "$HOME/mpants/.venv/bin/activate"
# export SLURM_MPI_TYPE=pmix    # if srun's default does not suit it: pmi2 for MPICH

set -euo pipefail
export SLURM_EXPORT_ENV=ALL    # Under --export=NONE, srun would not find python.
graph=${1:?usage: sbatch several-nodes.sbatch GRAPH [K] [OPTIONS]}
stem="$(basename "$graph").$SLURM_JOB_ID"

# A week stands for "until the job ends"; a -t among your options overrides it.
srun -K1 python -m mpants -t 604800 -o "$stem.parts" --json-file "$stem.json" "$@"
