"""The paper's levels, and the statistics d_ℓ² and V_ℓ that its procedures steer by."""

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.stats import qmc

from ..checks import Array
from ..multilevel.level import Level, add_replications
from ..multilevel.outcome import LevelReport, Outcome
from ..multilevel.telescope import BiasMap, Telescope, TelescopeMetamodel
from ..sampling.noise import Noise, RandomNoise
from ..sampling.sampler import Sampler
from ..streams import Key, stream
from .bootstrap import variance_per_replication
from .kernel import GaussianKernel
from .options import PaperOptions

PREDICTION_POINTS = 256  # |P| in section 6.1
# V_ℓ is a variance per replication, so a subsample estimates it, in bounded time and memory.
BOOTSTRAP_ROWS = 1000


@functools.lru_cache(maxsize=32)
def sobol_points(dim: int, count: int) -> Array:
    return qmc.Sobol(dim, scramble=False).random_base2((count - 1).bit_length())[:count]


def shifted_design(dim: int, count: int, seed: int) -> Array:
    """The first points of a randomly shifted Sobol' sequence: nested for a given seed."""
    return (sobol_points(dim, count) + stream(seed, Key.PAPER_DESIGN).random(dim)) % 1


class Hierarchy:
    def __init__(
        self,
        sampler: Sampler,
        options: PaperOptions,
        first_size: int,
        noise: type[Noise] = RandomNoise,
    ) -> None:
        self.sampler, self.options, self._first_size = sampler, options, first_size
        self._noise = noise
        self.levels: list[Level] = []
        self.smoothers: list[GaussianKernel] = []
        self.replications: list[int] = []
        """M_ℓ. Replications are simulated when a statistic needs them, so that they run in bulk."""
        self.cost = 0
        self.variances: list[float] = []
        """Each level's variance per replication, V_ℓ."""
        self._rows_bootstrapped: list[int] = []
        self.refinement_weights: list[Any] = []
        """From a level's sample variances to its refinement at the prediction points."""
        self._finest_weights: Any = None
        self._norms: dict[int, float] = {}
        self._rng = stream(sampler.seed, Key.PAPER_BOOTSTRAP)

    @property
    def next_size(self) -> int:
        size = self._first_size * self.options.s ** (self.options.gamma * len(self.levels))
        return max(round(size), self.levels[-1].size + 1 if self.levels else 1)

    def add_level(self) -> None:
        """Steps 7 to 14 of Algorithm 1."""
        index, dim = len(self.levels), self.sampler.simulator.box.dim
        points = shifted_design(dim, self.next_size, self.sampler.seed)
        noise = self._noise(
            stream(self.sampler.seed, Key.PAPER_NOISE, index), self.sampler.simulator.noise_dim
        )
        key = f"paper/{index}/{len(points)}"
        level = Level(key, points, noise, BOOTSTRAP_ROWS)
        add_replications(self.sampler, {level: self.options.initial_replications})
        # Chosen once: refinements ℓ and ℓ + 1 must use the same smoother, or the sum is biased.
        spacings = self.options.bandwidth_range
        kernel = GaussianKernel.cross_validated(points, level.variance(), spacings)
        weights = kernel.weights(sobol_points(dim, PREDICTION_POINTS))
        self.refinement_weights.append(_difference(weights, self._finest_weights))
        self._finest_weights = weights
        self.levels.append(level)
        self.smoothers.append(kernel)
        self.replications.append(level.replications)
        self.cost += level.cost
        self.variances.append(self.level_variance(index))
        self._rows_bootstrapped.append(level.replications)

    def allocate(self, additions: dict[int, int], refresh_at: float = 1) -> None:
        """Raise M_ℓ, and estimate V_ℓ again where its rows have grown `refresh_at` times."""
        stale = {}
        for index, count in additions.items():
            self.replications[index] += count
            self.cost += count * self.levels[index].size
            self._norms.pop(index, None)
            rows = min(self.replications[index], self.levels[index].rows_to_keep)
            if rows > self._rows_bootstrapped[index] * refresh_at:
                stale[index] = rows
        if stale and self.options.level_variances == "refreshed":
            self._simulate(stale)
            for index, rows in stale.items():
                self.variances[index] = self.level_variance(index)
                self._rows_bootstrapped[index] = rows

    def _simulate(self, indices: Iterable[int]) -> None:
        wanted = {self.levels[index]: self.replications[index] for index in indices}
        add_replications(
            self.sampler, {level: count - level.replications for level, count in wanted.items()}
        )

    def level_variance(self, index: int) -> float:
        """Estimate V_ℓ by Algorithm 3."""
        return variance_per_replication(
            self.levels[index].first_rows,
            self.refinement_weights[index],
            self.options.bootstrap_samples,
            self._rng,
            pointwise=self.options.bootstrap == "pointwise",
        )

    def squared_norm(self, index: int) -> float:
        """d_ℓ², with d_{−1}² = 0: step 16 of Algorithm 1."""
        if index >= 0 and index not in self._norms:
            self._simulate([index])
            refinement = self.refinement_weights[index] @ self.levels[index].variance()
            self._norms[index] = float(refinement @ refinement) / PREDICTION_POINTS
        return self._norms.get(index, 0.0)

    def squared_bias(self, as_listed: bool = False) -> float:
        """max(d_L², s^(−2α) d_{L−1}²) / (s^(2α) − 1), from the stopping criterion (5.1).

        The listing tests it after L is raised, when d_L² is still 0 and d_{L−1}² is the last built.
        """
        decay, finest = self.options.s ** (2 * self.options.alpha), len(self.levels) - 1
        last, before = self.squared_norm(finest), self.squared_norm(finest - 1)
        return (last / decay if as_listed else max(last, before / decay)) / (decay - 1)

    def sampling_variance(self) -> float:
        """Σ V_ℓ / (M_ℓ − 1), the variance component of section 5.1."""
        pairs = zip(self.variances, self.replications, strict=True)
        return sum(variance / (count - 1) for variance, count in pairs)

    def mean_square(self) -> float:
        """The mean square of the current estimate. `rtol` needs it; the paper does not."""
        self._simulate(range(len(self.levels)))
        pairs = zip(self.refinement_weights, self.levels, strict=True)
        return float(np.mean(sum(weights @ level.variance() for weights, level in pairs) ** 2))

    def outcome(self, shortfall: str | None = None) -> Outcome[TelescopeMetamodel]:
        self._simulate(range(len(self.levels)))
        reports = [
            LevelReport(level, True, self.squared_norm(index) ** 0.5, self.variances[index])
            for index, level in enumerate(self.levels)
        ]
        coarser = self.smoothers[-2] if len(self.levels) > 1 else None
        bias = BiasMap.of(self.levels[-1], coarser, self.squared_bias())
        mise = self.squared_bias() + self.sampling_variance()
        metamodel = TelescopeMetamodel(Telescope.of(self.smoothers, self.levels), bias)
        return Outcome(reports, metamodel, mise, shortfall)


def _difference(fine: Any, coarse: Any) -> Any:
    """The refinement's weights. The coarse design is the first points of the fine one."""
    if coarse is None:
        return fine
    if sparse.issparse(fine):
        padded = sparse.csr_array(coarse, copy=True)
        padded.resize(fine.shape)
        return fine - padded
    return fine - np.pad(coarse, ((0, 0), (0, fine.shape[1] - coarse.shape[1])))
