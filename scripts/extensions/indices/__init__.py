"""The peers' comparison with SciPy's Sobol' indices, input by input."""
