#!/usr/bin/env bash
# Runs a command beside a one-node Slurm cluster that listens on loopback only, then stops the cluster.
#
#     scripts/slurm-local.sh bash     # a shell in which sbatch and squeue work
#
# Needs root and Debian's slurmctld, slurmd, slurm-client and munge. The cluster's key, state and logs stay in a
# temporary folder. SLURM_LOCAL_PORT names the first of two ports to use.
set -euo pipefail

fail() { echo "slurm-local.sh: $*" >&2; exit 2; }
PATH=$PATH:/usr/sbin
[ $# -gt 0 ] || fail "name a command to run beside the cluster"
[ "$(id -u)" = 0 ] || fail "slurmd must run as root"
for program in munged mungekey slurmctld slurmd sbatch; do
    command -v "$program" >/dev/null || fail "no $program; apt-get install slurmctld slurmd slurm-client munge"
done

home=$(mktemp -d)
chmod 755 "$home"
host=$(hostname -s)
port=${SLURM_LOCAL_PORT:-16817}
export SLURM_CONF=$home/slurm.conf
daemons=()

stop() {
    if [ -n "${is_up:-}" ]; then
        scancel --partition=local || true
        for _ in $(seq 50); do [ -n "$(squeue --noheader)" ] || break; sleep 0.2; done
    fi
    # In reverse, since Slurm needs munge in order to stop cleanly.
    for ((i = ${#daemons[@]} - 1; i >= 0; i--)); do
        kill "${daemons[i]}" 2>/dev/null && wait "${daemons[i]}" || true
    done
    rm -rf "$home"
}
trap stop EXIT

start() {
    "$@" >>"$home/daemons.log" 2>&1 &
    daemons+=($!)
}

await() {
    for _ in $(seq 150); do "$@" 2>/dev/null && return; sleep 0.2; done
    cat "$home/daemons.log" >&2
    fail "the cluster did not start"
}

is_idle() { [ "$(sinfo --noheader --format=%t)" = idle ]; }

mkdir "$home/state" "$home/spool"
cat >"$SLURM_CONF" <<CONF
ClusterName=local
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$home/munge.socket
SlurmUser=root
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=127.0.0.1 CPUs=2
PartitionName=local Nodes=$host Default=YES State=UP
CONF

mungekey --create --keyfile="$home/munge.key"
start munged --foreground --key-file="$home/munge.key" --socket="$home/munge.socket" \
    --pid-file="$home/munge.pid" --seed-file="$home/munge.seed"
await test -S "$home/munge.socket"
start slurmctld -D
start slurmd -D
await is_idle
is_up=yes
"$@"
