"""Run records to tables. Each module has a `build`, which scripts/build.py calls."""
