"""The same macro-replications of the reconstruction, simulated in full and planned."""

from pathlib import Path

from ...engine.reporting import formats
from ...engine.reporting.inputs import Cells
from ..accuracy.tabulate_accuracy import cost_table, runs_of


def build(results: Path, cells: Cells) -> None:
    headings = {"example": "Example", "mise_target": "ε²", "replications": "Runs"}
    headings |= {"planned": "Planned", "mlmc_cost": "MLMC cost", "ratio": "Ratio"}
    headings |= {"achieved_over_target": "MISE / ε²", "finest_points": "Finest design"}
    table = cost_table(runs_of(results, cells), ["example"])
    formats.write(results, "planned_runs", table, headings)
