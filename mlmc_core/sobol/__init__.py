"""Our estimator of Sobol' indices. The paper's is in paper/indices.py."""
