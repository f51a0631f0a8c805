"""One module an experiment. Each has `replicate(seed, limits, **arguments)`, giving one row."""
