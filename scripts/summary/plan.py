"""What summary.md rests on."""

from ..engine.planning.reports import Page
from ..paper.plan import page_arguments

READINGS = ["readings", "readings_slopes", "readings_sobol", "sobol_diagnoses"]
THEORY = ["decay_rates", "growing_levels", "level_variances"]
NEEDS = [*READINGS, *THEORY]

REPORTS = [
    Page(
        "summary",
        needs=NEEDS,
        arguments=page_arguments,
        with_paper=True,
        with_sections=True,
        with_studies=True,
    )
]
