"""The reconstruction's Table 1, and its slopes."""

from pathlib import Path

from ...engine.reporting.inputs import Cells
from ..accuracy.tabulate_accuracy import cost_table, runs_of, write_ratios, write_slopes


def build(results: Path, cells: Cells) -> None:
    table = cost_table(runs_of(results, cells), ["example"])
    write_ratios(results, "reconstruction", table)
    write_slopes(results, "reconstruction_slopes", table)
