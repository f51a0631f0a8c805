versions: {python: 3.11.7, machine: x86_64, numpy: 2.4.6, scipy: 1.17.1, pandas: 3.1.2,
  matplotlib: 3.11.2, snakemake: 9.27.2, hetgpy: 1.0.6}
code_digests: {accuracy: 6718690a84bdc476, sensitivity: 672c9e433d030cb2, decay: d4b4dd40e291b49d,
  regimes: 614c41f8287f5316, normality: 7f03c7349698e196, adaptive: efef7c165aac3e98,
  single_level: 9e839dbdaa7c461c, indices: 9994b3899e1f44ce, hetgpy: 510052e7648e50b8}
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
    replications: 100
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
      replications: 50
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
  limits: {max_cost: 1000000000, max_points: 262144}
  studies: {}
