# PBS Professional or OpenPBS, with job history on. For another queue, copy this folder and change
# its three commands: see docs/cluster.md.
executor: cluster-generic
jobs: 100
retries: 2
latency-wait: 60
# A failed job's last results are restored on its node. Without this, the head then deletes them.
keep-incomplete: true

# It is given the job's script, and prints the job's id. Run times are in minutes.
cluster-generic-submit-cmd: >-
  qsub -V -j oe -o .snakemake/log/
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb
  -l walltime={resources.runtime}:00

# It is given an id, and prints running, success or failed. Without it, Snakemake would wait for
# ever for a job that the queue has killed. Keep its first line: Snakemake tries the text as a
# path, and fails if much of it comes before a slash.
cluster-generic-status-cmd: |-
  #!/bin/sh
  # A job that was moved and has finished (substate 92) has its exit status on the peer server.
  ask_peer() {
    job_peer=$(echo "$job_report" | sed -n 's/^ *queue = .*@//p')
    case "$(qstat -x -f "$1@$job_peer" 2>&1)" in
      *"Exit_status = 0"*) echo success ;;
      *) echo failed ;;
    esac
  }
  ask() {
    job_report=$(qstat -x -f "$1" 2>&1)
    case "$job_report" in
      *"job_state = F"*"Exit_status = 0"*) echo success ;;
      *"job_state = F"* | *"Unknown Job Id"*) echo failed ;;
      *"job_state = M"*"substate = 92"*) ask_peer "$1" ;;
      *"job_state = "* | *"cannot connect to server"*) echo running ;;
      *) return 1 ;;
    esac
  }
  # An error ends the whole run, so it must first last for two minutes.
  status() {
    for qstat_pause in 1 4 15 40 60; do
      ask "$1" && return
      echo "$job_report" >&2
      sleep "$qstat_pause"
    done
    ask "$1"
  }
  status

# It is given several ids. It must be one word, since no shell reads it.
cluster-generic-cancel-cmd: qdel
