"""Table 2 and Figure 3: the Ishigami function's first-order indices, by four methods."""

import math
from typing import Any

import numpy as np
from scipy.stats import qmc

from mlmc_core.checks import Array
from mlmc_core.examples import ISHIGAMI_GIVEN, ISHIGAMI_INDICES, ISHIGAMI_VARIANCE, ishigami
from mlmc_core.multilevel.goal import Goal
from mlmc_core.paper import indices, procedures, smc
from mlmc_core.paper.options import PaperOptions
from mlmc_core.sampling.sampler import Sampler
from mlmc_core.streams import child_seed, stream

from . import streams
from .common import Limits, mean_square

# An estimate is smooth on the scale of its bandwidth, so it is computed here and interpolated.
GRID = np.linspace(0, 1, 1025)


def _outputs(ranks: Array) -> Array:
    return ishigami(*(np.pi * (2 * ranks.T - 1)))


def replicate(
    seed: int,
    limits: Limits,
    budget: int,
    input_samples: int,
    output_samples: int,
    options: dict[str, Any],
    curves: bool,
) -> dict[str, Any]:
    outputs = _outputs(stream(seed, streams.OUTPUT_SAMPLE).random((output_samples, 3)))
    engine = qmc.Sobol(3, rng=stream(seed, streams.QUASI_SAMPLE))
    quasi = engine.random_base2(math.ceil(math.log2(output_samples)))[:output_samples]
    output_variances = {
        "estimated": outputs.var(),
        "quasi_random": _outputs(quasi).var(),
        "exact": ISHIGAMI_VARIANCE,
    }
    ranks = stream(seed, streams.BASELINE_SAMPLE).random((budget, 3))
    sample = _outputs(ranks)

    rows, settings = [], PaperOptions(**options)
    for index, (name, given) in enumerate(ISHIGAMI_GIVEN.items()):
        sampler = Sampler(given.simulator, child_seed(seed, streams.FIT, index))
        mlmc = procedures.run(sampler, Goal(budget=budget), settings)
        level, kernel = smc.spend_budget(sampler, mlmc.levels[-1].points, budget, settings)
        x = np.pi * (2 * GRID[:, None] - 1)
        truth = given.variance(x)
        estimates = {
            "mlmc": (mlmc.metamodel.variance(given.simulator.box.to_unit(x)), mlmc.cost),
            "smc": (kernel(level.variance(), GRID[:, None]), level.cost),
        }
        inputs = stream(seed, streams.INPUT_SAMPLE, index).random(input_samples)
        true_index = float(ISHIGAMI_INDICES[index])
        shared = {"input": name, "true_index": true_index}
        for method, (curve, cost) in estimates.items():
            conditional = np.interp(inputs, GRID, curve)
            row = {**shared, "method": method, "cost": cost + output_samples}
            row |= {"curve_mise": mean_square(curve - truth), "finest_points": level.size}
            for reading, variance in output_variances.items():
                row[reading] = indices.from_conditional_variance(conditional, float(variance))
            # The error that Var(Y) alone causes, were the conditional variance known exactly.
            row["floor"] = float((1 - true_index) * (ISHIGAMI_VARIANCE / outputs.var() - 1)) ** 2
            if curves:
                row |= {"x": x[:, 0].tolist(), "truth": truth.tolist(), "curve": curve.tolist()}
            rows.append(row)
        for baseline in (indices.nadaraya_watson, indices.wavelet):
            value = dict.fromkeys(output_variances, float(baseline(ranks[:, index], sample)))
            rows.append({**shared, "method": baseline.__name__, "cost": budget, **value})
    return {"rows": rows}
