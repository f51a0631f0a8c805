# envs/run snakemake studies --cores 2 --configfile config/examples/queue.yaml
studies:
  queue:
    model: mm_infinity.py:number_in_system
    bounds: {time: [0.1, 4]}
    rtol: 0.08
    quantiles: [0.95]
    probability: {above: 5}
    threads: 2
