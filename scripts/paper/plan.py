"""The options that the paper's experiments share."""

from ..engine.planning.settings import Settings, papers_examples

AN_EXAMPLE = "one of the paper's two examples under `accuracy`"
OPTIONS = ("alpha", "gamma", "s", "initial_replications", "bootstrap_samples", "increment")


def paper_options(section: Settings, readings: Settings) -> Settings:
    """Return the arguments of `PaperOptions`, from an example's settings and the readings."""
    options = {name: section[name] for name in OPTIONS if name in section} | readings
    del options["output_variance"]  # records hold all three, and the tables choose
    del options["norm"], options["cost"]  # how Table 1 counts, not how the procedures work
    if options["max_design"] is None:
        del options["max_design"]  # so that `keep_runs` knows records that were made without it
    return options


def is_reconstructed(settings: Settings) -> bool:
    return settings["reconstruction"] is not None and bool(papers_examples(settings))
