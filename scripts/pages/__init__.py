"""The Markdown pages. Each has a `build`, which scripts/build.py calls."""
