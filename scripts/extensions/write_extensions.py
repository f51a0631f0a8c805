"""extensions.md: the results that are not in the paper."""

from ..engine.reporting import markdown
from ..engine.reporting.job import Job

COUNTS = (
    "By default the adaptive method's experiments have few macro-replications, so their errors are "
    "wide. `--configfile config/full.yaml` adds those of the reference results. Each table gives "
    "its own number of runs."
)
SECTIONS = {
    "The adaptive method": ["cost_and_error", "efficiency", "hard_models", "noise_dimension"],
    "Beside hetGPy": ["hetgpy"],
    "Sobol' indices beside SciPy's": ["sobol_peers"],
    "The paper's bootstrap, beside its rivals": ["level_variances"],
    "The paper's theory, by experiment": [
        *("rates", "decay_rates", "regimes", "regime_slopes"),
        *("quantiles", "normality", "growing_levels"),
    ],
}


def build(job: Job) -> None:
    """An input that no section lists is shown at the end."""
    listed = {"decay", *(name for names in SECTIONS.values() for name in names)}
    sections = SECTIONS | {"Further results": [name for name in job.input if name not in listed]}
    blocks = [
        f"## {title}\n\n{markdown.shown(job, *names)}"
        for title, names in sections.items()
        if job.input.keys() & names
    ]
    markdown.write(job, "Beyond the paper", COUNTS, *blocks)
