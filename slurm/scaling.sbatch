#!/bin/bash
# A scaling study:   sbatch scaling.sbatch GRAPH [K] [OPTIONS]
# It submits itself as one array of seeds for each rank count, and once more to draw the report.
# To change the sweep:   RANKS="1 8 64" SEEDS=5 TARGET=1000 sbatch scaling.sbatch GRAPH -t 120
#SBATCH --account=your-account
#SBATCH --partition=your-partition
#SBATCH --job-name=mpants-scaling
#SBATCH --ntasks=1
#SBATCH --time=00:15:00
#SBATCH --output=mpants-%j.log

# The module lines: make python with mpants, and the MPI that it uses, available.
# module load python openmpi
# source "$HOME/mpants/.venv/bin/activate"
# export SLURM_MPI_TYPE=pmix    # if srun's default does not suit it: pmi2 for MPICH

set -euo pipefail
: "${1:?usage: sbatch scaling.sbatch GRAPH [K] [OPTIONS]}"

case ${STAGE:-submit} in
submit)
    export STUDY="scaling-$SLURM_JOB_ID"
    mkdir "$STUDY"
    again=(sbatch --parsable --partition="$SLURM_JOB_PARTITION")
    [[ -z ${SLURM_JOB_ACCOUNT:-} ]] || again+=(--account="$SLURM_JOB_ACCOUNT")
    # This job's size must not leak into the jobs that it submits.
    unset SLURM_NTASKS SLURM_NPROCS SLURM_NNODES SLURM_MEM_PER_CPU SLURM_MEM_PER_NODE
    jobs=""
    for ranks in ${RANKS:-1 2 4 8 16 32 64}; do
        job=$(STAGE=run "${again[@]}" --ntasks="$ranks" --array="1-${SEEDS:-3}" \
            --output="$STUDY/ranks$ranks-seed%a.log" "$0" "$@")
        jobs+=":${job%%;*}"
    done
    STAGE=report "${again[@]}" --dependency="afterany$jobs" --output="$STUDY/report.log" "$0" "$@"
    ;;
run)
    stem="$STUDY/ranks$SLURM_NTASKS-seed$SLURM_ARRAY_TASK_ID"
    srun -K1 python -m mpants -t 60 --seed "$SLURM_ARRAY_TASK_ID" \
        -o "$stem.parts" --json-file "$stem.json" "$@"
    ;;
report)
    python -m mpants scaling "$STUDY"/*.json ${TARGET:+--target "$TARGET"} \
        --plot "$STUDY/scaling.png" >"$STUDY/scaling.md"
    ;;
esac
