"""What summary.md shows."""

from ..paper.plan import FIGURES, TABLES
from ..planning.reports import Page

READINGS = ["readings", "readings_slopes", "readings_sobol", "sobol_diagnoses"]

REPORTS = [
    Page("summary", needs=[*TABLES, *FIGURES, *READINGS], with_sections=True, with_studies=True)
]
