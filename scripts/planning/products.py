"""What the reporting makes, and from what.

Each key names a module of scripts/tables, scripts/figures or scripts/pages. A module whose name is
also in cells.GROUPS reads that group's run records.
"""

TABLES = {
    "accuracy": ["cost_ratio", "slopes"],
    "sensitivity": ["sobol_mse", "output_variance"],
    "readings": ["readings", "readings_slopes", "readings_sobol"],
    "diagnoses": ["sobol_diagnoses"],
    "adaptive": ["efficiency", "hard_models", "noise_dimension"],
    "indices": ["sobol_peers"],
    "theory": ["decay", "decay_rates", "regimes", "regime_slopes", "normality", "growing_levels"],
    "level_variances": ["level_variances"],
    "hetgpy": ["hetgpy"],
    "peers": ["variance_peers"],
    "index_peers": ["index_peers"],
}

FIGURES = {
    "true_variance": [],
    "cost": ["cost_ratio", "slopes"],
    "ishigami": [],
    "cost_and_error": ["efficiency"],
    "rates": ["decay", "regimes"],
    "quantiles": [],
    "peer_errors": ["variance_peers"],
}

PAPER = [
    *TABLES["accuracy"],
    *TABLES["sensitivity"],
    "true_variance.png",
    "cost.png",
    "ishigami.png",
]
EXTENSIONS = [
    *(*TABLES["adaptive"], *TABLES["indices"], *TABLES["theory"], *TABLES["level_variances"]),
    *("cost_and_error.png", "rates.png", "quantiles.png"),
]
PAGES = {
    "paper": PAPER,
    "extensions": EXTENSIONS,
    "peers": [*TABLES["peers"], *TABLES["index_peers"], "peer_errors.png"],
    "summary": [*PAPER, *TABLES["readings"], *TABLES["diagnoses"], *EXTENSIONS],
}
