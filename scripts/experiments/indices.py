"""`sobol_indices` beside `scipy.stats.sobol_indices`, input by input."""

from typing import Any

from ..peers.problems.sensitivity import FUNCTIONS
from .common import Limits
from .index_methods import METHODS


def replicate(seed: int, limits: Limits, function: str, method: str, budget: int) -> dict[str, Any]:
    truth = FUNCTIONS[function].indices()
    found = METHODS[method](FUNCTIONS[function], budget, seed)
    columns = zip(truth[0], found.indices[0], found.covers(truth)[0], strict=True)
    names = ("true_index", "estimate", "covered")
    return {
        "rows": [
            {
                "cost": found.cost,
                "input": f"x{number}",
                **dict(zip(names, map(float, row), strict=True)),
            }
            for number, row in enumerate(columns, 1)
        ]
    }
