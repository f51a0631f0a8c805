"""Speed and memory. docs/performance.md gives the commands and the figures."""
