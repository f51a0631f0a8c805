"""Table 1's cells for the paper's own examples, with `reconstruction` laid over the readings."""

import dataclasses
from collections.abc import Iterator

from ...engine.planning.cells import Cell
from ...engine.planning.reports import NEEDS_AN_EXAMPLE, Figure, Tables
from ...engine.planning.settings import Settings, papers_examples
from ..accuracy import plan as accuracy
from ..plan import is_reconstructed


def cells(
    settings: Settings, changes: Settings | None = None, loosest: int | None = None
) -> Iterator[Cell]:
    """`changes` are laid over the reconstruction in turn."""
    if is_reconstructed(settings):
        readings = settings["readings"] | settings["reconstruction"] | (changes or {})
        changed = settings | {"accuracy": papers_examples(settings), "readings": readings}
        yield from accuracy.cells(changed, loosest)


def both_ways(settings: Settings) -> Iterator[Cell]:
    """For each example with planned targets: its tightest simulated one, and the same planned."""
    every = list(cells(settings))
    with_planned = {cell.labels["example"] for cell in every if cell.labels["planned"]}
    tightest = {
        cell.labels["example"]: cell
        for cell in every
        if cell.labels["example"] in with_planned and not cell.labels["planned"]
    }
    for cell in tightest.values():
        count = min(cell.replications, settings["alternatives"]["replications"])
        yield (simulated := dataclasses.replace(cell, replications=count))
        planned = {"planned": True}
        arguments, labels = cell.arguments | planned, cell.labels | planned
        yield dataclasses.replace(simulated, arguments=arguments, labels=labels)


REPORTS = [
    Tables("reconstruction", cells, without_cells=f"{NEEDS_AN_EXAMPLE}, and a `reconstruction`"),
    Figure("reconstructed_cost"),
    Tables(
        "planned",
        both_ways,
        without_cells="needs a reconstruction with both planned and simulated targets",
    ),
]
