"""What paper.md shows, and the options that the paper's experiments share."""

from ..planning.reports import Page
from ..planning.settings import Settings

OPTIONS = ("alpha", "gamma", "s", "initial_replications", "bootstrap_samples", "increment")
TABLES = ["cost_ratio", "slopes", "sobol_mse", "output_variance"]
FIGURES = ["true_variance.png", "cost.png", "ishigami.png"]

REPORTS = [Page("paper", needs=[*TABLES, *FIGURES])]


def paper_options(section: Settings, readings: Settings) -> Settings:
    """Return the arguments of `PaperOptions`, from an example's settings and the readings."""
    options = {name: section[name] for name in OPTIONS if name in section} | readings
    del options["output_variance"]  # records hold all three, and the tables choose
    return options
