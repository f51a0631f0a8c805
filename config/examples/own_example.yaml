# envs/run snakemake accuracy --cores 2 --configfile config/examples/own_example.yaml
accuracy:
  option:
    model: option.py:payoff
    noise_dim: 1
    bounds: {volatility: [0.1, 0.5]}
    variance: option.py:payoff_variance
    mise_targets: [0.0001, 0.00001, 0.000001]
    alpha: 1
    gamma: 1
    initial_replications: 32 # the paper's 4 payoffs are often all 0, which would show no variance
