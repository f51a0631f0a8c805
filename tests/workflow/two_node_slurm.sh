#!/usr/bin/env bash
# usage: unshare --mount --net --uts bash two_node_slurm.sh COMMAND...
# Runs the command on the head of a private SLURM cluster, and writes its jobs to slurm-jobs.txt.
# The head and each of two nodes have a network namespace, with an interface called `cluster`.
# A bridge joins the three, and no route leads anywhere else.
set -euo pipefail

# This covers /etc/slurm and /etc/hosts, and changes the network and the name: never the host's.
for kind in mnt net uts; do
    [ "$(readlink /proc/self/ns/$kind)" != "$(readlink /proc/$PPID/ns/$kind)" ] || {
        echo "run this in its own mount, network and UTS namespaces" >&2
        exit 1
    }
done
scratch=$(mktemp -d /tmp/slurm.XXXXXX) # short, since a socket's path has a length limit
daemons=()
await() { timeout 60 bash -c "until $1; do sleep 0.2; done"; }
finish() {
    scancel --user root && await '[ -z "$(squeue --noheader)" ]' || true
    kill "${daemons[@]}" || true
    wait
    rm -rf "$scratch"
}
trap finish EXIT
chmod 755 "$scratch"
mkdir "$scratch"/{etc,run,state,node1,node2}

cat >"$scratch/hosts" <<HOSTS
127.0.0.1 localhost
10.0.0.1 node1
10.0.0.2 node2
10.0.0.3 head
HOSTS
cat >"$scratch/etc/slurm.conf" <<CONF
ClusterName=private
SlurmctldHost=head
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$scratch/run/munge.sock
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/%n
SlurmctldPidFile=$scratch/run/head.pid
SlurmdPidFile=$scratch/run/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
# Each job goes to the least loaded node.
SelectTypeParameters=CR_Core,CR_LLN
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
KillWait=2
ReturnToService=2
NodeName=node[1-2] CPUs=8 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
mount --bind "$scratch/hosts" /etc/hosts
mount --bind "$scratch/etc" /etc/slurm # the job-step plugin reads no other path

hostname head
ip link set lo up
ip link add name cluster address 02:00:00:00:00:03 type bridge
ip addr add 10.0.0.3/24 dev cluster
ip link set cluster up

mungekey -c -k "$scratch/munge.key"
munged -F --socket "$scratch/run/munge.sock" --key-file "$scratch/munge.key" \
    --pid-file "$scratch/run/munge.pid" --seed-file "$scratch/munge.seed" >munged.log 2>&1 &
daemons+=($!)
await "[ -S $scratch/run/munge.sock ]"
slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)

for number in 1 2; do
    unshare --net --uts bash -ec "
        hostname node$number
        ip link set lo up
        ip link add name cluster type veth peer name port$number netns $$
        ip addr add 10.0.0.$number/24 dev cluster
        ip link set cluster up
        nsenter --target $$ --net ip link set port$number master cluster up
        exec slurmd -D" >"node$number.log" 2>&1 &
    daemons+=($!)
done
await '[ "$(sinfo --noheader --states idle --format %D 2>/dev/null)" = 2 ]'

timeout -k 10 360 "$@"
await '[ -z "$(squeue --noheader --states completing)" ]'
squeue --noheader --states all --format '%T|%N|%C|%m|%l|%j|%k' >slurm-jobs.txt
