"""Table 2 and Figure 3: the Ishigami function's Sobol' indices at a fixed budget."""
