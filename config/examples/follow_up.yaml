# envs/run snakemake readings sensitivity --cores 2 --configfile config/examples/follow_up.yaml
results_dir: results/follow_up
accuracy:
  initial_value: {mise_targets: [0.01, 0.001]}
  griewank: {mise_targets: [10, 1]}
sensitivity:
  ishigami: null
  beam:
    model: beam.py:deflection
    bounds: {load: [1, 3], length: [2, 3], stiffness: [4, 8]}
alternatives:
  only: [m16, m64, local_linear]
  variants:
    m16: {initial_replications: 16}
    m64: {initial_replications: 64}
    local_linear: {smoother: local_linear.py:fit}
