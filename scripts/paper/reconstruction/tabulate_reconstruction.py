"""The reconstruction's Table 1, and its slopes."""

from ...engine.reporting.job import Job
from ..accuracy.tabulate_accuracy import cost_table, runs_of, write_ratios, write_slopes


def build(job: Job) -> None:
    table = cost_table(runs_of(job), ["example"])
    write_ratios(job, "reconstruction", table)
    write_slopes(job, "reconstruction_slopes", table)
