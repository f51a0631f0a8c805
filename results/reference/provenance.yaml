versions: {python: 3.11.2, machine: x86_64, numpy: 2.4.6, scipy: 1.17.1, pandas: 3.1.2,
  matplotlib: 3.11.2, snakemake: 9.27.2, hetgpy: 1.0.6, SALib: 1.6.0, openturns: '1.28'}
code_digests: {pilot: 0ed951d273eddb56, plain: 3345a0ec612db28c, suggested: 0b02b8ccc0972c35,
  adaptive: 9004dbb750a3a564, single_level: 02c58a9556cc758a, hetgpy: d93685f743050259,
  indices: 62031d0cd273f154, level_variances: 74fffa3723b6557a, decay: 8749d3996cf7ee3f,
  normality: 347bfb601889bd8a, regimes: 4b6da0114d4f9c38, accuracy: 8af74af0fe17fbf8,
  own_example: e077c8b3d1f0e39d, reference: c2c81642394cfb67, diagnosis: f238eb054fcf6e4c,
  own_function: a17bbb4b69c1dca2, reference_indices: 0a718b3a685f310a, sensitivity: b16427582f237a75,
  peer_indices: 0200b44f0ca144ff, peer_libraries: 6d7747c2fdc8fd4c, peer_runs: f246bc7be92f2edb,
  peer_adaptive: c6b8f0cd3beb59ec, peer_baseline: bfc3f4f649a917d3, peer_boosting: ddd3346e6a6e94aa,
  peer_hetgpy: 98c5d02d32ea85b4}
settings:
  seed: 2024
  keep_runs: false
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
      planned_below: null
    griewank:
      mise_targets: [10.0, 1.0, 0.1, 0.01]
      replications: 100
      replications_per_job: 50
      alpha: 2.0
      gamma: 2.0
      s: 2.0
      initial_replications: 4
      bootstrap_samples: 100
      planned_below: 1.0
  convergence: {budget: 50000}
  comparison: {replications: 10}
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
    norm: mean
    cost: fine
    max_design: null
    smoother: null
  reconstruction: {norm: integral, cost: both, max_design: 1024}
  alternatives:
    replications: 30
    replications_per_job: 30
    loosest_targets: 3
    only: null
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
      reconstruction: {reconstructed: true}
      reconstruction_with_means: {reconstructed: true, norm: mean}
      reconstruction_with_fine_cost: {reconstructed: true, cost: fine}
      reconstruction_without_cap: {reconstructed: true, max_design: null, loosest_targets: 2}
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
      budget: 4096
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
      functions: [ishigami, g_function, borehole, jump, smooth_20, steps, bratley,
        maximum, oscillatory]
      budgets: [512, 1024, 4096]
      replications: 12
      optional: [salib, openturns]
      optional_up_to: 4096
      openturns_replications: 3
  limits: {max_cost: 1000000000, max_points: 262144}
  studies: {}
