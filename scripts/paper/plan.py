"""The options that the paper's experiments share."""

from ..engine.planning.settings import Settings, papers_examples

AN_EXAMPLE = "one of the paper's two examples under `accuracy`"
OPTIONS: tuple[str, ...] = (
    "alpha",
    "gamma",
    "s",
    "initial_replications",
    "bootstrap_samples",
    "increment",
)
OPTIONS += ("level_variances", "initial_points", "bandwidth_range", "min_levels")
OPTIONS += ("bootstrap", "stopping_rule")


def paper_options(*layers: Settings) -> Settings:
    """Return the arguments of `PaperOptions` among these settings. A later layer wins."""
    merged = {key: value for layer in layers for key, value in layer.items()}
    options = {name: merged[name] for name in OPTIONS if name in merged}
    # These are left out unless set, so that `keep_runs` knows records that were made without them.
    return options | {name: merged[name] for name in ("max_design", "smoother") if merged.get(name)}


def is_reconstructed(settings: Settings) -> bool:
    return settings["reconstruction"] is not None and bool(papers_examples(settings))
