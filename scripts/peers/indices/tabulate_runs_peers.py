"""Sobol' indices from existing runs, beside SALib's methods for given data."""

from ...engine.reporting import formats
from ...engine.reporting.inputs import runs
from ...engine.reporting.job import Job
from ...engine.reporting.statistics import summarise
from .comparison import HEADINGS, compared, over_inputs

RIVALS = {"rbd_fast": "RBD-FAST", "delta": "Delta's S1", "hdmr_2": "HDMR 2", "hdmr_4": "HDMR 4"}


def build(job: Job) -> None:
    frame = over_inputs(runs(job))
    table = summarise(frame, ["function", "budget", "order"], lambda rows: compared(rows, RIVALS))
    headings = HEADINGS | {f"{rival}_error": name for rival, name in RIVALS.items()}
    formats.write(job, "runs_peers", table, headings | {"winner": "Lower by 2 SE"})
