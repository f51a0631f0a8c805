"""The central limit theorem: the estimator at one point, with smoothers that are fixed."""

from typing import Any

import numpy as np

from mlmc_core.designs import sobol_points
from mlmc_core.kernel import GaussianKernel
from mlmc_core.limits import Limits
from mlmc_core.streams import stream
from mlmc_core.toolkit.multilevel.level import Level, add_replications
from mlmc_core.toolkit.multilevel.telescope import Telescope
from mlmc_core.toolkit.sampling.noise import RandomNoise
from mlmc_core.toolkit.sampling.sampler import Sampler

from ...peers.problems.problem import PAPERS_EXAMPLES

POINT = np.array([[0.3]])


def replicate(seed: int, limits: Limits, replications: list[int]) -> dict[str, Any]:
    """`replications` has M_ℓ for each level. The designs have 2, 4, 8 … points."""
    example = PAPERS_EXAMPLES["initial_value"]  # its domain is the unit interval
    sizes = [2 ** (index + 1) for index in range(len(replications))]
    smoothers = [GaussianKernel(sobol_points(1, size), bandwidth=0.5 / size) for size in sizes]
    counts = {}
    for index, smoother in enumerate(smoothers):
        level = Level(
            str(index), smoother.points, RandomNoise(stream(seed, index), 2), rows_to_keep=0
        )
        counts[level] = replications[index]
    add_replications(Sampler(example.simulator, seed), counts)
    telescope = Telescope.of(smoothers, list(counts))
    # The theorem centres the estimator on its own expectation, not on the true function.
    expected = smoother(example.variance(smoother.points), POINT)
    variance = sum(float((errors**2).sum()) for errors in telescope.errors("variance", POINT))
    error = (telescope("variance", POINT) - expected).item()
    return {"error": error, "standard_error": variance**0.5}
