"""Table 2 under changes that the paper does not mention."""
