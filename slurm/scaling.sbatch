#!/bin/bash
# A scaling study:   sbatch scaling.sbatch GRAPH [K] [OPTIONS]
# It submits an array of seeds for each rank count, longer runs on the fewest ranks to measure the
# others' worth, and a job that draws the report. All get this job's time, memory, QOS, constraint
# and reservation; the longer runs get more time. To change the sweep:
#   sbatch scaling.sbatch RANKS="1 8 64" SEEDS=5 LONGER="4 16" TARGET=1000 GRAPH -t 120
# LONGER lists multiples of the limit; by default, each rank count over the fewest.
#SBATCH --account=your-account
#SBATCH --partition=your-partition
#SBATCH --job-name=mpants-scaling
#SBATCH --ntasks=1
#SBATCH --mem=16G
#SBATCH --time=00:15:00
#SBATCH --output=mpants-%j.log

# The module lines: make python with mpants, and the MPI that it uses, available.
# module load python openmpi
# source "$HOME/mpants/.venv/bin/activate"
# export SLURM_MPI_TYPE=pmix    # if srun's default does not suit it: pmi2 for MPICH

set -euo pipefail
export SLURM_EXPORT_ENV=ALL    # Under --export=NONE, srun would not find python.

# Arguments, since a site may keep the caller's variables from a job.
stage=submit study=scaling-$SLURM_JOB_ID factor=1
while [[ ${1:-} =~ ^(RANKS|SEEDS|LONGER|TARGET|stage|study|name|factor)= ]]; do
    declare "$1"
    shift
done
: "${1:?usage: sbatch scaling.sbatch GRAPH [K] [OPTIONS]}"

seconds=60 rounds=0 previous=""
for word; do
    case $previous,$word in
    -t,* | --time-limit,*) seconds=$word ;;
    --rounds,*) rounds=$word ;;
    *,--time-limit=* | *,-t=*) seconds=${word#*=} ;;
    *,--rounds=*) rounds=${word#*=} ;;
    *,-t?*) seconds=${word#-t} ;;
    esac
    previous=$word
done

product() { LC_ALL=C awk -v a="$1" -v b="$2" 'BEGIN { printf "%.10g", a * b }'; }

# The first record. An older Slurm prints a CLUSTER: line before it, despite -h.
first_record() { awk 'NF && $1 != "CLUSTER:" && !seen++'; }

# Slurm's [days-][hours:]minutes:seconds as whole minutes; nothing for UNLIMITED.
minutes() {
    awk -F '[-:]' 'NF > 1 { print (NF > 3) * $1 * 1440 + (NF > 2) * $(NF - 2) * 60 + $(NF - 1) }' <<<"$1"
}

# The minutes for a run that is $1 times as long. A job over the partition's limit never starts.
minutes_for() {
    local more most
    more=$(product "$seconds" "$(($1 - 1))")
    more=$((own_minutes + (${more%.*} + 59) / 60))
    most=$(minutes "$(sinfo -h -p "$SLURM_JOB_PARTITION" -o %l | first_record)")
    echo $((more < ${most:-$more} ? more : ${most:-$more}))
}

submit_runs() {
    local ranks=$1 times=$2 name=ranks$1 job
    shift 2
    [[ $times == 1 ]] || name+=-times$times
    job=$("${again[@]}" --ntasks="$ranks" --array="1-${SEEDS:-3}" \
        --time="$((own_minutes ? $(minutes_for "$times") : 0))" \
        --output="$study/$name-seed%a.log" \
        "$0" stage=run study="$study" name="$name" factor="$times" "$@")
    jobs+=":${job%%;*}"
}

case $stage in
submit)
    mkdir "$study"
    unset "${!SQUEUE_@}" "${!SINFO_@}"
    IFS=";" read -r time qos reservation features < <(squeue -h -j "$SLURM_JOB_ID" -o "%l;%q;%v;%f" | first_record)
    own_minutes=$(minutes "$time")
    own_minutes=${own_minutes:-0}
    again=(sbatch --parsable --partition="$SLURM_JOB_PARTITION")
    for flag in --account="${SLURM_JOB_ACCOUNT:-}" --qos="$qos" --reservation="$reservation" \
        --constraint="$features" --mem="${SLURM_MEM_PER_NODE:-}" \
        --mem-per-cpu="${SLURM_MEM_PER_CPU:-}"; do
        [[ $flag == *= || $flag == *"=(null)" ]] || again+=("$flag")
    done
    # This job's size must not leak into the jobs that it submits.
    unset SLURM_NTASKS SLURM_NPROCS SLURM_NNODES SLURM_MEM_PER_CPU SLURM_MEM_PER_NODE
    mapfile -t counts < <(tr -s ', ' '\n' <<<"${RANKS:-1 2 4 8 16 32 64}" | grep . | sort -nu)
    jobs="" ratios=""
    for ranks in "${counts[@]}"; do
        submit_runs "$ranks" 1 "$@"
        ratios+=" $(((ranks + counts[0] - 1) / counts[0]))"
    done
    for times in $(tr -s ', ' '\n' <<<"${LONGER-$ratios}" | sort -nu); do
        ((times == 1)) || submit_runs "${counts[0]}" "$times" "$@"
    done
    "${again[@]}" --time="$own_minutes" --dependency="afterany$jobs" --output="$study/report.log" \
        "$0" stage=report study="$study" TARGET="${TARGET:-}" "$@"
    ;;
run)
    limits=(-t "$(product "$seconds" "$factor")")
    [[ $rounds == 0 ]] || limits+=(--rounds $((rounds * factor)))
    stem="$study/$name-seed$SLURM_ARRAY_TASK_ID"
    srun -K1 python -m mpants --seed "$SLURM_ARRAY_TASK_ID" \
        -o "$stem.parts" --json-file "$stem.json" "$@" "${limits[@]}"
    ;;
report)
    python -m mpants scaling "$study"/*.json ${TARGET:+--target "$TARGET"} --no-mpi \
        --csv "$study/scaling.csv" --plot "$study/scaling.png" >"$study/scaling.md"
    ;;
esac
