# PBS Professional or OpenPBS, with job history on. For another queue, copy this folder and change
# its three commands: see docs/cluster.md.
executor: cluster-generic
jobs: 100
retries: 2
latency-wait: 60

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
  status() {
    job_report=$(qstat -x -f "$1" 2>&1)
    case "$job_report" in
      *"job_state = F"*"Exit_status = 0"*) echo success ;;
      *"job_state = F"* | *"Unknown Job Id"*) echo failed ;;
      *"job_state = "* | *"cannot connect to server"*) echo running ;;
      *) echo "$job_report" >&2; return 1 ;;
    esac
  }
  status

# It is given several ids. It must be one word, since no shell reads it.
cluster-generic-cancel-cmd: qdel
