"""hetGPy on one of the paper's examples, run as it is for the peers."""

from typing import Any

from mlmc_core.limits import Limits

from ...peers.problems.problem import PAPERS_EXAMPLES
from ...peers.variance.simulate_peer_hetgpy import scored_run


def replicate(
    seed: int, limits: Limits, model: str, design_size: int, budget: int
) -> dict[str, Any]:
    return scored_run(PAPERS_EXAMPLES[model], seed, budget, design_size)
