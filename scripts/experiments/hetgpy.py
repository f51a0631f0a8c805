"""hetGPy's heteroskedastic Gaussian process, on a replicated Sobol' design."""

import warnings
from typing import Any

import numpy as np
from scipy.stats import qmc

from mlmc_core.examples import EXAMPLES
from mlmc_core.sampling.noise import RandomNoise
from mlmc_core.streams import stream

from . import hetgp, streams
from .common import Limits, mean_square, scoring_points


def replicate(
    seed: int, limits: Limits, model: str, design_size: int, budget: int
) -> dict[str, Any]:
    example = EXAMPLES[model]
    simulator, count = example.simulator, budget // design_size
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        design = qmc.Sobol(simulator.box.dim, rng=stream(seed, streams.PEER_DESIGN)).random(
            design_size
        )
        # Its likelihood takes all outputs to be independent, so each point gets noise of its own.
        noise = RandomNoise(stream(seed, streams.PEER_NOISE), simulator.noise_dim)
        points = simulator.box.from_unit(design)[:, None]
        outputs = np.array([simulator.outputs(x, noise.draw(count), 0, count) for x in points])
        process = hetgp.fitted(design, outputs)
        unit, x = scoring_points(simulator.box, seed)
        estimate = process.predict(unit)["nugs"]
    return {"cost": outputs.size, "achieved_mise": mean_square(estimate - example.variance(x))}
