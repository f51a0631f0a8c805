"""paper.md, and the options that the paper's experiments share."""

from ..planning.reports import Page
from ..planning.settings import Settings

OPTIONS = ("alpha", "gamma", "s", "initial_replications", "bootstrap_samples", "increment")

REPORTS = [Page("paper")]


def paper_options(section: Settings, readings: Settings) -> Settings:
    """Return the arguments of `PaperOptions`, from an example's settings and the readings."""
    options = {name: section[name] for name in OPTIONS if name in section} | readings
    del options["output_variance"]  # records hold all three, and the tables choose
    return options
