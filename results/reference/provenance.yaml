versions: {python: 3.11.7, machine: x86_64, numpy: 2.4.6, scipy: 1.17.1, pandas: 3.1.2,
  matplotlib: 3.11.2, snakemake: 9.27.2, hetgpy: 1.0.6, SALib: 1.6.0, openturns: '1.28'}
code_digests: {accuracy: dcdd490e998de64b, sensitivity: 150269604efedf78, decay: b7b2c339b243e2f2,
  regimes: 42fdf00a356785ea, normality: 60822e27df314831, adaptive: 205dc5a53526d9e7,
  single_level: 4abf0540b73e8be2, indices: 0e84d6de53670d86, hetgpy: 66a94959336145ff,
  peer_adaptive: 56dcd880a15c5ee9, peer_baseline: e76370d303bda7fc, peer_hetgpy: abac1368752cf19f,
  peer_indices: d9fe216395a20a58}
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
      fitted_to_griewank: {initial_points: 64, min_levels: 3, stopping_rule: listing,
        loosest_targets: 4}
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
    hetgpy:
      in_summary: true
      budget: 10240
      design_sizes: [16, 64]
      replications_per_job: 50
  peers:
    replications: 24
    replications_per_job: 24
    budgets: [1024, 10240]
    problems: [queue, epidemic, inventory, brownian, yuan_wahba, uncoupled_5, uncoupled_10,
      uncoupled_20, coupled_5, coupled_10, coupled_20, claims, branching, repairs,
      skewed_ridge, autoregression]
    hetgpy:
      replications: 6
      design_sizes: [64]
      problems: [queue, epidemic, inventory, brownian, yuan_wahba, uncoupled_5, coupled_5,
        claims, branching, repairs]
    indices:
      functions: [ishigami, g_function, borehole, jump, smooth_20]
      budgets: [1024, 4096, 40000]
      replications: 12
      optional: [salib, openturns]
      optional_up_to: 4096
      openturns_replications: 3
  limits: {max_cost: 1000000000, max_points: 262144}
  studies: {}
