"""One module a figure. Each has a `build`, which scripts/build.py calls."""
