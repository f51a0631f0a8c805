"""Sobol' indices from a sparse expansion on one sample. The paper's are in paper/indices.py."""
