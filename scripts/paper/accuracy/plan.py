"""Table 1 has one cell for each example and target in the settings' `accuracy`."""

from collections.abc import Iterator

from ...planning.cells import Cell, counts
from ...planning.reports import Figure, Tables
from ...planning.settings import Settings
from ..plan import paper_options


def cells(settings: Settings, loosest: int | None = None) -> Iterator[Cell]:
    """With `loosest`, each example has only that many of its targets."""
    for example, section in settings["accuracy"].items():
        options = paper_options(section, settings["readings"])
        rates = {"alpha": section["alpha"], "gamma": section["gamma"]}
        for mise in sorted(section["mise_targets"], reverse=True)[:loosest]:
            arguments = {"example": example, "mise": mise, "options": options}
            labels = {"example": example, "mise_target": mise, **rates}
            yield Cell("accuracy", f"{example}/{mise}", arguments, *counts(section), labels)


REPORTS = [
    Tables("accuracy", cells),
    Figure("cost"),
    Figure("true_variance"),
]
