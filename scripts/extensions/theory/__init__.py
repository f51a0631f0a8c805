"""The paper's theory by experiment: decay rates, cost regimes and normality."""
