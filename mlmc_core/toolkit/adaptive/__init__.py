"""Our estimator: a regression of log V on all levels, and the allocation that serves it best."""
