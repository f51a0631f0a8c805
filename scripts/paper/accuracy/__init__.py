"""Table 1, and Figures 1 and 2: the cost of reaching a target MISE."""
