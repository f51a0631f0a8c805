versions: {python: 3.11.7, machine: x86_64, numpy: 2.4.6, scipy: 1.17.1, pandas: 3.1.2,
  matplotlib: 3.11.2, snakemake: 9.27.2, hetgpy: 1.0.6, SALib: 1.6.0, openturns: '1.28'}
code_digests: {accuracy: 7fa15971070ae294, adaptive: 484fe421cf994c4c, decay: 97546c6315554883,
  diagnosis: 352a0385c7a09a05, hetgpy: d56e6c7c29450a1b, indices: 6827b8bc3d769563,
  level_variances: 35fbdcc5591d58c4, normality: 642ab3a7b7671ae4, peer_adaptive: f2032552dc0bcbb2,
  peer_baseline: d9819ad768b087a4, peer_hetgpy: 93d1d0542f89b457, peer_indices: bb9d9bbe82a30f3a,
  regimes: 5818f4e794b4db17, sensitivity: 4e919f877fe07d77, single_level: 545699e332e140f7}
settings:
  seed: 2024
  accuracy:
    initial_value:
      mise_targets: [0.01, 0.001, 0.0001, 1.0e-05]
      replications: 100
      replications_per_job: 50
      alpha: 1.5
      gamma: 1.0
      s: 2.0
      initial_replications: 4
      bootstrap_samples: 100
    griewank:
      mise_targets: [10.0, 1.0, 0.1, 0.01]
      replications: 100
      replications_per_job: 50
      alpha: 2.0
      gamma: 2.0
      s: 2.0
      initial_replications: 4
      bootstrap_samples: 100
  sensitivity:
    ishigami: {budget: 10000, replications: 1000, replications_per_job: 125, alpha: 2.0,
      gamma: 2.0, s: 2.0, increment: 2, initial_replications: 4, bootstrap_samples: 100,
      input_samples: 10000, output_samples: 10000}
  readings:
    level_variances: refreshed
    initial_points: null
    bandwidth_range: [0.5, 2.0]
    min_levels: 2
    bootstrap: rows
    stopping_rule: equation
    output_variance: estimated
  alternatives:
    replications: 30
    replications_per_job: 30
    loosest_targets: 3
    variants:
      frozen_variances: {level_variances: frozen}
      first_design_16: {initial_points: 16}
      narrow_bandwidths:
        bandwidth_range: [0.25, 2.0]
      wide_bandwidths:
        bandwidth_range: [1.0, 4.0]
      pointwise_bootstrap: {bootstrap: pointwise}
      stop_as_listed: {stopping_rule: listing}
      three_levels: {min_levels: 3}
      fitted_to_griewank: {initial_points: 64, min_levels: 3, stopping_rule: listing,
        loosest_targets: 4}
    diagnosis_replications: 100
    diagnoses:
      sobol_noise: {noise: shifted_sobol, output_variance: exact}
      sobol_noise_alone: {noise: shifted_sobol, output_variance: estimated}
      sobol_noise_16_points: {noise: shifted_sobol, output_variance: exact, max_points: 16}
      sobol_noise_doubling: {noise: shifted_sobol, output_variance: exact, max_points: 32,
        gamma: 1.0}
      larger_budget: {budget_factor: 25, output_variance: exact, replications: 30}
  extensions:
    replications: 24
    replications_per_job: 100
    hard_models:
      names: [kink, wave, bernoulli, skewed, four_inputs, partly_coupled, uncoupled_1d,
        uncoupled_2d]
      rtol: 0.05
    indices:
      budget: 40000
      functions: [ishigami, g_function]
    noise_dimension:
      budget: 20000
      dimensions: [1, 4, 16, 64]
      replications: 16
    decay: {replications: 20, max_points: 1024}
    regimes:
      replications: 30
      below:
        alpha: 1.0
        mise_targets: [0.01, 0.001, 0.0001]
      at:
        alpha: 0.5
        mise_targets: [0.02, 0.004, 0.0008]
      above:
        alpha: 0.3333
        mise_targets: [0.1, 0.03, 0.01]
    normality:
      replications: 4000
      replications_per_job: 4000
      first_level_replications: [64, 4096]
      growing_levels: [2, 3, 5]
    level_variances:
      replications: 100
      mise_targets: {initial_value: 0.001, griewank: 1.0}
    hetgpy:
      in_summary: true
      budget: 10240
      design_sizes: [16, 64]
      replications_per_job: 50
  peers:
    replications: 16
    replications_per_job: 24
    large_budget_replications: 6
    budgets: [512, 1024, 10240]
    problems: [queue, epidemic, inventory, brownian, yuan_wahba, uncoupled_5, uncoupled_10,
      uncoupled_20, coupled_5, coupled_10, coupled_20, threshold, all_or_nothing,
      claims, branching, repairs, skewed_ridge, autoregression, portfolio, overbooking,
      surge, rework, ruin, warehouse, reservoir]
    hetgpy:
      replications: 6
      design_sizes: [64]
      problems: [queue, epidemic, inventory, brownian, yuan_wahba, uncoupled_5, coupled_5,
        threshold, all_or_nothing, claims, branching, repairs, portfolio, overbooking,
        surge, rework, ruin]
    indices:
      functions: [ishigami, g_function, borehole, jump, smooth_20]
      budgets: [1024, 4096, 40000]
      replications: 12
      optional: [salib, openturns]
      optional_up_to: 4096
      openturns_replications: 3
  limits: {max_cost: 1000000000, max_points: 262144}
  studies: {}
