"""Table 2 and Figure 3: the Ishigami function's first-order indices, by four methods."""

from typing import Any

from mlmc_core import indices
from mlmc_core.examples import ISHIGAMI_GIVEN, ISHIGAMI_INDICES, ISHIGAMI_VARIANCE
from mlmc_core.limits import Limits
from mlmc_core.options import PaperOptions
from mlmc_core.streams import stream

from ...engine import streams
from ...engine.replication import mean_square
from . import ishigami


def replicate(
    seed: int,
    limits: Limits,
    budget: int,
    input_samples: int,
    output_samples: int,
    options: dict[str, Any],
    curves: bool,
) -> dict[str, Any]:
    output_variances = ishigami.output_variances(seed, output_samples)
    ranks = stream(seed, streams.BASELINE_SAMPLE).random((budget, 3))
    sample = ishigami.outputs(ranks)
    x = ishigami.scaled(ishigami.GRID[:, None])

    rows, settings = [], PaperOptions(**options)
    for index, (name, given) in enumerate(ISHIGAMI_GIVEN.items()):
        inputs, truth = ishigami.input_ranks(seed, index, input_samples), given.variance(x)
        true_index = float(ISHIGAMI_INDICES[index])
        shared = {"input": name, "true_index": true_index}
        # The squared errors that each sample would cause, were all else known exactly.
        true_values = given.variance(ishigami.scaled(inputs[:, None]))
        floors = {
            "floor": ((1 - true_index) * (ISHIGAMI_VARIANCE / output_variances["estimated"] - 1))
            ** 2,
            "input_floor": (
                indices.from_conditional_variance(true_values, ISHIGAMI_VARIANCE) - true_index
            )
            ** 2,
        }
        for method, curve in ishigami.conditional_variances(seed, index, budget, settings).items():
            row = {**shared, **floors, "method": method, "cost": curve.cost + output_samples}
            row["curve_mise"] = mean_square(curve.values - truth)
            row["finest_points"] = curve.finest_points
            row |= curve.indices(inputs, output_variances)
            if curves:
                row |= {"x": x[:, 0].tolist(), "truth": truth.tolist()}
                row["curve"] = curve.values.tolist()
            rows.append(row)
        for baseline in (indices.nadaraya_watson, indices.wavelet):
            value = dict.fromkeys(output_variances, float(baseline(ranks[:, index], sample)))
            rows.append({**shared, "method": baseline.__name__, "cost": budget, **value})
    return {"rows": rows}
