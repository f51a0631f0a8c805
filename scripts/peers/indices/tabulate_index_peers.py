"""Both orders of Sobol' indices, beside SciPy, SALib and OpenTURNS."""

import pandas as pd

from ...engine.reporting import formats
from ...engine.reporting.inputs import runs
from ...engine.reporting.job import Job
from ...engine.reporting.statistics import Columns, summarise
from .comparison import HEADINGS, compared, over_inputs

RIVALS = {"scipy": "SciPy", "salib": "SALib", "openturns": "OpenTURNS"}


def _summary(group: pd.DataFrame) -> Columns:
    return compared(group, RIVALS) | {"scipy_cost": group.cost[group.method == "scipy"].iloc[0]}


def build(job: Job) -> None:
    table = summarise(over_inputs(runs(job)), ["function", "budget", "order"], _summary)
    headings = HEADINGS | {"scipy_cost": "SciPy's calls"}
    headings |= {f"{rival}_error": name for rival, name in RIVALS.items()}
    formats.write(job, "index_peers", table, headings | {"winner": "Lower by 2 SE"})
