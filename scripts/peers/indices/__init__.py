"""Sobol' indices: our estimator beside SciPy, SALib and OpenTURNS."""
