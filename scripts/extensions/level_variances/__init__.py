"""The paper's bootstrap for level variances, beside its rivals."""
