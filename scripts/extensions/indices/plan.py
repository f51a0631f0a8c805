"""Each function has a cell for our estimator, and shares SciPy's with the peers."""

from collections.abc import Iterator

from ...engine.planning.cells import Cell, counts
from ...engine.planning.settings import Settings
from ...peers.indices.plan import library_cell


def cells(settings: Settings) -> Iterator[Cell]:
    section, replications = settings["extensions"]["indices"], counts(settings["extensions"])
    for function in section["functions"]:
        arguments = {"function": function, "budget": section["budget"]}
        labels = {**arguments, "method": "adaptive"}
        yield Cell("indices", f"{function}/adaptive", arguments, *replications, labels)
        yield library_cell(function, section["budget"], "scipy", *replications)
