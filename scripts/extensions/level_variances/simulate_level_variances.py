"""Section 5.1's advice: Algorithm 1 with V_ℓ from the bootstrap, and from its three rivals."""

from typing import Any

import numpy as np

from mlmc_core.checks import Array
from mlmc_core.examples import EXAMPLES
from mlmc_core.multilevel.goal import Goal
from mlmc_core.paper import procedures
from mlmc_core.paper.hierarchy import Hierarchy
from mlmc_core.paper.options import PaperOptions
from mlmc_core.sampling.noise import RandomNoise
from mlmc_core.sampling.sampler import Sampler
from mlmc_core.streams import stream

from ... import streams
from ...replication import Limits, converged

SECTIONS = 10  # the usual choice is 5 to 30
SCORING_ROWS = 4000


def jackknife(outputs: Array, weights: Any) -> float:
    """Like Algorithm 3's V_ℓ, from the sample variances that leave out one replication each."""
    count = len(outputs)
    squares = (outputs - outputs.mean(axis=0)) ** 2
    left_out = (squares.sum(axis=0) - squares * count / (count - 1)) / (count - 2)
    return float((count - 1) ** 2 * (weights @ left_out.T).var(axis=1).mean())


def sectioning(outputs: Array, weights: Any) -> float:
    """The same, from the spread of the estimates in equal sections of two or more replications."""
    sections = min(SECTIONS, len(outputs) // 2)
    size = len(outputs) // sections
    variances = outputs[: sections * size].reshape(sections, size, -1).var(axis=1, ddof=1)
    # The paper takes the variance from M replications to be V_ℓ / (M − 1).
    return float((size - 1) * (weights @ variances.T).var(axis=1, ddof=1).mean())


class Jackknifed(Hierarchy):
    def level_variance(self, index: int) -> float:
        return jackknife(self.levels[index].first_rows, self.refinement_weights[index])


class Sectioned(Hierarchy):
    def level_variance(self, index: int) -> float:
        return sectioning(self.levels[index].first_rows, self.refinement_weights[index])


class Extrapolated(Hierarchy):
    """Mycek and De Lozzo's heuristic, as section 5.1 has it: V_ℓ = s^(−2α) V_{ℓ−1}."""

    def level_variance(self, index: int) -> float:
        if index == 0:
            return super().level_variance(0)
        return self.variances[0] * self.options.s ** (-2 * self.options.alpha * index)

    def allocate(self, additions: dict[int, int], refresh_at: float = 1) -> None:
        super().allocate(additions, refresh_at)
        self.variances[1:] = map(self.level_variance, range(1, len(self.levels)))


METHODS = {
    "bootstrap": Hierarchy,
    "jackknife": Jackknifed,
    "sectioning": Sectioned,
    "heuristic": Extrapolated,
}


def _true_variances(hierarchy: Hierarchy, seed: int) -> Array:
    """V_ℓ for the run's own designs and smoothers, from many fresh replications."""
    simulator, variances = hierarchy.sampler.simulator, []
    noise = RandomNoise(stream(seed, streams.SCORING), simulator.noise_dim).draw(SCORING_ROWS)
    points = simulator.box.from_unit(hierarchy.levels[-1].points)
    outputs = simulator.outputs(points, noise, 0, len(noise) * len(points)).reshape(len(noise), -1)
    for level, weights in zip(hierarchy.levels, hierarchy.refinement_weights, strict=True):
        variances.append(jackknife(outputs[:, : level.size], weights))
    return np.array(variances)


def replicate(
    seed: int, limits: Limits, example: str, mise: float, options: dict[str, Any]
) -> dict[str, Any]:
    rows, settings = [], PaperOptions(**options)
    for method, kind in METHODS.items():
        sampler = Sampler(EXAMPLES[example].simulator, seed)
        hierarchy = kind(sampler, settings, settings.first_size(fixed_budget=False))
        cost = converged(procedures.reach_target(hierarchy, Goal(mise=mise, **limits))).cost
        variances, sizes = (
            _true_variances(hierarchy, seed),
            [each.size for each in hierarchy.levels],
        )
        variance = float(np.sum(variances / (np.array(hierarchy.replications) - 1)))
        rows.append(
            {
                "method": method,
                "cost": cost,
                "variance_over_allowed": variance / (mise / 2),
                # By equation (5.2), cost × variance is at least (Σ √(V_ℓ N_ℓ))².
                "work_over_best": cost * variance / float(np.sqrt(variances * sizes).sum() ** 2),
            }
        )
    return {"rows": rows}
