"""The cells of Tables 1 and 2 again, under each of the settings' `alternatives.variants`."""

import dataclasses
from collections.abc import Iterator

from ...engine.planning.cells import Cell, counts
from ...engine.planning.settings import Settings
from ..accuracy import plan as accuracy
from ..reconstruction import plan as reconstruction
from ..sensitivity import plan as sensitivity


def cells(settings: Settings) -> Iterator[Cell]:
    section = settings["alternatives"]
    replications, per_job = counts(section)
    for name, variant in {"default": {}, **section["variants"]}.items():
        changes = dict(variant)
        loosest = changes.pop("loosest_targets", section["loosest_targets"])
        if changes.pop("reconstructed", False):
            own = list(reconstruction.cells(settings, changes, loosest))
        else:
            changed = settings | {"readings": settings["readings"] | changes}
            own = [*accuracy.cells(changed, loosest), *sensitivity.cells(changed)]
        for cell in own:
            # A user's simulator may be slow, so it runs no more often than in Table 1.
            count = (
                min(replications, cell.replications)
                if cell.experiment == "own_example"
                else replications
            )
            labels = cell.labels | {"variant": name}
            yield dataclasses.replace(cell, replications=count, per_job=per_job, labels=labels)
