"""Whether MLMC pays on an example: the convergence test, and a plain smoother of equal cost."""
