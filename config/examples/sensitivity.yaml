# envs/run snakemake studies --cores 2 --configfile config/examples/sensitivity.yaml
studies:
  profit:
    model: profit.py:profit
    sobol:
      budget: 30000
      inputs:
        demand: {distribution: lognorm, s: 0.25, scale: 100}
        margin: {distribution: norm, loc: 4, scale: 0.5}
        overhead: {distribution: gamma, a: 9, scale: 20}
