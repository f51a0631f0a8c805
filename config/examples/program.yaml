# envs/run snakemake studies --cores 2 --configfile config/examples/program.yaml
studies:
  program:
    command: awk -v volatility={volatility} -v seed={seed} -f diffusion.awk
    timeout: 10
    bounds: {volatility: [0.5, 2]}
    budget: 3000
    threads: 2
