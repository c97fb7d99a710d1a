#!/bin/bash
# A two-node Slurm cluster on loopback, in a network namespace of its own. It needs root and
# Debian's slurmctld, slurmd, slurm-client, munge, iproute2 and libpmix-dev.
#   slurm_cluster.sh start DIR  |  run DIR COMMAND...  |  stop DIR
set -euo pipefail
action=$1 dir=$2
shift 2
space="mpants-$(printf %s "$dir" | cksum | cut -d' ' -f1)"
export SLURM_CONF="$dir/slurm.conf"
inside() { nsenter --net="/run/netns/$space" "$@"; }

case $action in
start)
    mkdir -p "$dir"/{state,n1,n2}
    ip netns add "$space"
    inside ip link set lo up
    # Slurm resolves no name unless some address other than 127.0.0.1 is configured.
    inside ip address add 127.0.0.2/8 dev lo
    head -c 128 /dev/urandom >"$dir/munge.key"
    chmod 600 "$dir/munge.key"
    cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
# PMI-2 and MPICH name files after the job id, and a killed run leaves them behind.
FirstJobId=$((1000 * RANDOM + 1))
# A requeued job is held until its credential expires, by default for two minutes.
AuthInfo=socket=$dir/munge.socket,cred_expire=10
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/%n
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd-%n.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd-%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=100
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
MpiDefault=pmi2
ReturnToService=2
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
NodeName=DEFAULT CPUs=32 RealMemory=128000 Features=fast
NodeName=n1 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=17001
NodeName=n2 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=17002
PartitionName=test Nodes=n1,n2 Default=YES State=UP PriorityTier=1 GraceTime=20
PartitionName=urgent Nodes=n1,n2 State=UP PriorityTier=2 PreemptMode=OFF
END
    inside munged --force --key-file="$dir/munge.key" --socket="$dir/munge.socket" \
        --pid-file="$dir/munged.pid" --log-file="$dir/munged.log" --seed-file="$dir/munged.seed"
    inside slurmctld
    inside slurmd -N n1
    inside slurmd -N n2
    for _ in {1..60}; do
        [[ $(inside sinfo -h -p test -t idle -o %D) == 2 ]] && exit 0
        sleep 0.5
    done
    echo "the nodes did not come up; see the logs in $dir" >&2
    exit 1
    ;;
run)
    inside "$@"
    ;;
stop)
    timeout 10 "$0" run "$dir" scancel --user=root || true
    sleep 1
    for file in "$dir"/slurm*.pid "$dir"/munged.pid; do
        [[ -s $file ]] || continue
        pid=$(<"$file")
        kill "$pid" || true
        timeout 5 tail --sleep-interval=0.1 --pid="$pid" -f /dev/null || true
    done
    ip netns delete "$space"
    ;;
esac
