"""What the Snakefile needs to know. Nothing here imports NumPy, so that a dry run is quick."""
