"""The cells of Tables 1 and 2 again, under each of the settings' `alternatives.variants`."""

import dataclasses
from collections.abc import Iterator

from ...planning.cells import Cell, counts
from ...planning.reports import Tables
from ...planning.settings import Settings
from ..accuracy import plan as accuracy
from ..sensitivity import plan as sensitivity


def cells(settings: Settings) -> Iterator[Cell]:
    section = settings["alternatives"]
    replications, per_job = counts(section)
    for name, variant in {"default": {}, **section["variants"]}.items():
        changes = dict(variant)
        loosest = changes.pop("loosest_targets", section["loosest_targets"])
        changed = settings | {"readings": settings["readings"] | changes}
        for cell in (*accuracy.cells(changed, loosest), *sensitivity.cells(changed)):
            labels = cell.labels | {"variant": name}
            yield dataclasses.replace(
                cell, replications=replications, per_job=per_job, labels=labels
            )


REPORTS = [Tables("readings", cells)]
