#!/usr/bin/env bash
# usage: unshare --mount --net bash one_node_slurm.sh COMMAND...
# Runs the command beside a private one-node SLURM on loopback, and writes its jobs to slurm-jobs.txt.
set -euo pipefail

# The job-step plugin reads only /etc/slurm, so that is covered with a mount: never the host's.
[ "$(readlink /proc/self/ns/mnt)" != "$(readlink /proc/$PPID/ns/mnt)" ] || {
    echo "run this in its own mount namespace" >&2
    exit 1
}
scratch=$(mktemp -d /tmp/slurm.XXXXXX) # short, since a socket's path has a length limit
daemons=()
trap 'scancel --user root || true; kill "${daemons[@]}"; wait; rm -rf "$scratch"' EXIT
chmod 755 "$scratch"
mkdir "$scratch"/{etc,run,state,spool}
ip link set lo up
ip addr add 127.0.0.2/8 dev lo # without a second address, name look-ups fail

cat >"$scratch/etc/slurm.conf" <<CONF
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$scratch/run/munge.sock
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/run/ctld.pid
SlurmdPidFile=$scratch/run/d.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
MinJobAge=3600
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
mount --bind "$scratch/etc" /etc/slurm

mungekey -c -k "$scratch/munge.key"
munged -F --socket "$scratch/run/munge.sock" --key-file "$scratch/munge.key" \
    --pid-file "$scratch/run/munge.pid" --seed-file "$scratch/munge.seed" >munged.log 2>&1 &
daemons+=($!)
timeout 20 bash -c 'until [ -S "$0" ]; do sleep 0.1; done' "$scratch/run/munge.sock"
slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D -N localhost >slurmd.log 2>&1 &
daemons+=($!)
timeout 60 bash -c 'until sinfo -h -o %T 2>/dev/null | grep -qx idle; do sleep 0.2; done'

timeout -k 10 300 "$@"
squeue --noheader --states all --format '%T %C %m %l %k' >slurm-jobs.txt
