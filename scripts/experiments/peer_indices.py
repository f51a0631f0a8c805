"""One method's error in both orders of Sobol' indices, summed over the inputs."""

from typing import Any

from ..peers.problems.sensitivity import FUNCTIONS
from .common import Limits
from .index_methods import METHODS


def replicate(seed: int, limits: Limits, function: str, method: str, budget: int) -> dict[str, Any]:
    truth = FUNCTIONS[function].indices()
    found = METHODS[method](FUNCTIONS[function], budget, seed)
    errors, covered = ((found.indices - truth) ** 2).sum(axis=1), found.covers(truth).mean(axis=1)
    columns = zip(("first", "total"), errors.tolist(), covered.tolist(), strict=True)
    names = ("order", "squared_error", "coverage")
    return {"rows": [{"cost": found.cost, **dict(zip(names, row, strict=True))} for row in columns]}
