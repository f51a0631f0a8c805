# envs/run snakemake --profile profiles/slurm. Memory and run times lie with the rules.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60
# A failed job's last results are restored on its node. Without this, the head then deletes them.
keep-incomplete: true

# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
