"""Getting outputs from a simulator: noise, executors and the cache."""
