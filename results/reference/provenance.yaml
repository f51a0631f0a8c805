versions: {python: 3.11.7, machine: x86_64, numpy: 2.4.6, scipy: 1.17.1, pandas: 3.1.2,
  matplotlib: 3.11.2, snakemake: 9.27.2, hetgpy: 1.0.6, SALib: 1.6.0, openturns: '1.28'}
code_digests: {accuracy: 1faec59515089172, own_example: 64c8f012b7bb13d5, diagnosis: 70fedc9c17358f60,
  sensitivity: 95dab98f17d17f62, adaptive: 4d7b6407a1d9218a, single_level: 17873e106f955e23,
  hetgpy: dfb1ed436f2ee9f9, indices: 3d14eb57a2e43564, level_variances: dab1c956b96af197,
  decay: d34bbc521c892b2c, normality: 0daf89e64ac1e72e, regimes: a7fdebe1b277b0c6,
  peer_indices: ed679481bd7238fc, peer_libraries: 9d6edacde46c99f3, peer_runs: 11855e1d54533c13,
  peer_adaptive: b458937cc395412a, peer_baseline: 5f1c37728a9dc398, peer_boosting: 781cc6f20bb346eb,
  peer_hetgpy: b604d00756632c5e}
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
  reconstruction: {norm: integral, cost: both, max_design: 1024}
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
