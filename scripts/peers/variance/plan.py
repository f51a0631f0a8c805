"""Each problem and budget has a cell for each method, and for each of hetGPy's designs."""

import itertools
from collections.abc import Iterator

from ...engine.planning.cells import Cell, counts
from ...engine.planning.settings import Settings

LARGE_BUDGET = 10_000


def cells(settings: Settings) -> Iterator[Cell]:
    section = settings["peers"]
    hetgpy = section["hetgpy"]
    for problem, budget in itertools.product(section["problems"], sorted(section["budgets"])):
        name, arguments = f"{problem}/{budget}", {"problem": problem, "budget": budget}
        replications, per_job = counts(section)
        if budget >= LARGE_BUDGET:
            replications = min(replications, section["large_budget_replications"])
        for method in ("adaptive", "baseline"):
            labels = {**arguments, "method": method, "design": ""}
            yield Cell(f"peer_{method}", name, arguments, replications, per_job, labels)
        if problem in hetgpy["problems"]:
            for design in [*hetgpy["design_sizes"], "sequential"]:
                labels = {**arguments, "method": "hetgpy", "design": str(design)}
                own = arguments | {"design": design}
                yield Cell("peer_hetgpy", f"{name}/{design}", own, *counts(section, hetgpy), labels)


def quantile_cells(settings: Settings) -> Iterator[Cell]:
    """The same runs of ours and of hetGPy, and quantile boosting beside them."""
    for cell in cells(settings):
        if cell.experiment == "peer_baseline":  # it has no mean, so boosting takes its place
            count = min(cell.replications, settings["peers"]["large_budget_replications"])
            labels = cell.labels | {"method": "boosting"}
            yield Cell("peer_boosting", cell.name, cell.arguments, count, cell.per_job, labels)
        else:
            yield cell
