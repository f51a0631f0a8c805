"""Each function and budget has a cell for our estimator, and one for each library."""

import itertools
import statistics
from collections.abc import Iterator

from ...engine.planning.cells import Cell
from ...engine.planning.settings import Settings


def library_cell(function: str, budget: int, method: str, replications: int, per_job: int) -> Cell:
    arguments = {"function": function, "budget": budget, "method": method}
    name = f"{function}/{budget}/{method}"
    return Cell("peer_libraries", name, arguments, replications, per_job, arguments)


def cells(settings: Settings) -> Iterator[Cell]:
    section = settings["peers"]["indices"]
    for function, budget in itertools.product(section["functions"], sorted(section["budgets"])):
        arguments, count = {"function": function, "budget": budget}, section["replications"]
        name, labels = f"{function}/{budget}/adaptive", {**arguments, "method": "adaptive"}
        yield Cell("peer_indices", name, arguments, count, count, labels)
        # SALib and OpenTURNS are for small samples, and slow on large ones.
        optional = section["optional"] if budget <= section["optional_up_to"] else []
        for method in ("scipy", *optional):
            count = section["openturns_replications" if method == "openturns" else "replications"]
            yield library_cell(function, budget, method, count, count)


def run_cells(settings: Settings) -> Iterator[Cell]:
    """A table of runs has as many rows as the middle budget."""
    section = settings["peers"]["indices"]
    budget, count = statistics.median_low(section["budgets"]), section["replications"]
    with_salib = "salib" in section["optional"] and budget <= section["optional_up_to"]
    for function in section["functions"]:
        labels = {"function": function, "budget": budget}
        arguments = labels | {"with_salib": with_salib}
        yield Cell("peer_runs", f"{function}/{budget}", arguments, count, count, labels)
