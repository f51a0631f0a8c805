# envs/run snakemake --profile profiles/slurm. docs/cluster.md explains the figures.
executor: slurm
jobs: 100
retries: 2
latency-wait: 60

# For studies, whose needs only their owner knows. Run times are in minutes.
default-resources:
  mem_mb: 1000 * attempt
  runtime: 60 * attempt
  # slurm_account: my_account
  # slurm_partition: my_partition

set-resources:
  simulate_accuracy: &large
    mem_mb: 800 * attempt
    runtime: (5 + (int(wildcards.stop) - int(wildcards.start)) // 6) * attempt
  simulate_adaptive: *large
  simulate_hetgpy: *large
  simulate_indices: &indices
    mem_mb: 1700 * attempt
    runtime: (5 + 3 * (int(wildcards.stop) - int(wildcards.start))) * attempt
  simulate_peer_adaptive: &slow
    mem_mb: 800 * attempt
    runtime: (5 + int(wildcards.stop) - int(wildcards.start)) * attempt
  simulate_peer_baseline: *slow
  simulate_peer_boosting: *slow
  simulate_peer_hetgpy: *slow
  simulate_peer_runs: *slow
  simulate_peer_indices: *indices
  simulate_peer_libraries: *indices
  simulate_diagnosis: *large
  simulate_level_variances: *large
  simulate_sensitivity: &small
    mem_mb: 500 * attempt
    runtime: (5 + (int(wildcards.stop) - int(wildcards.start)) // 40) * attempt
  simulate_decay: *small
  simulate_regimes: *small
  simulate_normality: *small
  simulate_single_level: *small
  tabulate_accuracy: &reporting
    mem_mb: 500 * attempt
    runtime: 5 * attempt
  tabulate_sensitivity: *reporting
  tabulate_readings: *reporting
  tabulate_diagnoses: *reporting
  tabulate_level_variances: *reporting
  tabulate_adaptive: *reporting
  tabulate_indices: *reporting
  tabulate_theory: *reporting
  tabulate_hetgpy: *reporting
  tabulate_peers: *reporting
  tabulate_index_peers: *reporting
  tabulate_quantile_peers: *reporting
  tabulate_runs_peers: *reporting
  plot_peer_errors: *reporting
  write_peers: *reporting
  plot_true_variance: *reporting
  plot_cost: *reporting
  plot_ishigami: *reporting
  plot_cost_and_error: *reporting
  plot_rates: *reporting
  plot_quantiles: *reporting
  write_paper: *reporting
  write_extensions: *reporting
  write_summary: *reporting
