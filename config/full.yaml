# The adaptive method's experiments with the macro-replications of results/reference/.
# config.yaml has fewer, since these would double the default run's time.
extensions:
  replications: 24
  noise_dimension: {replications: 16}
