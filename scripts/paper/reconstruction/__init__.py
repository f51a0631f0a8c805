"""Table 1 and Figure 2 under the settings that were picked to match them."""
