"""Single-level plans for weak coupling: keep only the smoothest modes of one level.

Without coupling, a refinement is as noisy as a whole level, so the telescoping sum saves nothing,
and interpolation pays for every point that it looks at. A truncated expansion pays only for the
modes that it keeps, and the modes that it drops measure its bias at no extra cost.
"""

import dataclasses
import functools

import numpy as np
from scipy import linalg
from scipy.stats import qmc

from ..checks import Array
from ..multilevel.interpolants import CubicRBF
from ..multilevel.moments import Moments
from . import ladder
from .planner import Plan
from .scouting import PILOT_RUNG
from .survey import CAUTION, Survey

MAX_POINTS = 1025
# The bias of p modes is read from modes p to 3p. Later ones count only if they are clear.
WINDOW = 3


@functools.lru_cache(maxsize=8)
def modes(dim: int, rung: int) -> tuple[Array, Array]:
    """Maps from values to coefficients, and back, in an orthonormal basis of rising roughness.

    The basis is the quadratics, then the eigenvectors of the cubic kernel (Demmler and Reinsch).
    """
    smoother = ladder.smoother(dim, rung)
    size, cubic = len(smoother.points), CubicRBF(smoother.points)
    kernel, polynomials = cubic.radial(cubic.points), cubic.monomials(cubic.points)
    smooth, rough = np.hsplit(linalg.qr(polynomials)[0], [polynomials.shape[1]])
    ordered = np.hstack([smooth, rough @ linalg.eigh(-rough.T @ kernel @ rough)[1]])
    probes = qmc.Sobol(dim, rng=2).random_base2(max(9, (size - 2).bit_length() + 2))
    functions = smoother(ordered.T, probes).T / np.sqrt(len(probes))
    triangle = linalg.qr(functions, mode="r")[0][:size]
    return ordered @ triangle.T, linalg.solve_triangular(triangle, ordered.T, trans="T")


def truncated(moments: Moments, dim: int, rung: int, count: int) -> Moments:
    """The variance's first modes. The mean stays whole: it may be rougher, and is less noisy."""
    analysis, synthesis = modes(dim, rung)
    projection = analysis[:, :count] @ synthesis[:count]
    return dataclasses.replace(
        moments,
        variance=moments.variance @ projection,
        variance_errors=moments.variance_errors @ projection,
    )


class Regression:
    def __init__(self, survey: Survey, rung: int, finer_bias: float) -> None:
        self._rung, self._noise, self._level = rung, survey.noise, survey.levels[rung]
        moments, analysis = self._level.moments(), modes(survey.dim, rung)[0]
        unit = np.abs(moments.variance).max()  # keeps fourth powers in range
        signal = (moments.variance @ analysis / unit) ** 2
        by_group = (moments.variance_errors @ analysis / unit) ** 2
        noise = by_group.sum(axis=0)

        size = self._level.size
        self._kept = kept = np.arange(survey.dim + 1, size // 2 + 1)
        window_end = np.minimum(WINDOW * kept, size)
        sums = np.pad([signal - noise, 2 * noise**2], ((0, 0), (1, 0))).cumsum(axis=1)
        near, near_variance = sums[:, window_end] - sums[:, kept]
        far, far_variance = sums[:, -1:] - sums[:, window_end]
        far = np.where(far > 3 * np.sqrt(far_variance), far, 0)
        se = np.sqrt(near_variance)

        kept_noise = by_group.cumsum(axis=1)[:, kept - 1]
        variance_se = np.sqrt(len(kept_noise) * kept_noise.var(axis=0, ddof=1))
        self._variance = unit**2 * (kept_noise.sum(axis=0) + CAUTION * variance_se)
        self._bias = unit**2 * (np.maximum(near, 0) + CAUTION * se + far) + finer_bias
        # The rest of the bias is doubt, which shrinks with more replications as the variance does.
        self._lasting = unit**2 * (np.maximum(near - se, 0) + far) + finer_bias
        self._shrinking = self._variance + self._bias - self._lasting

    @staticmethod
    def rungs(survey: Survey) -> list[int]:
        """Those worth a try. With no coupling at all, a coarser one than the top is no cheaper."""
        if survey.uncoupled_share() <= 0.1:
            return []
        coarsest = survey.top if survey.is_uncoupled() else min(PILOT_RUNG, survey.top)
        return [
            rung
            for rung, level in sorted(survey.levels.items())
            if rung >= coarsest
            and survey.varied(rung)
            and 2 * (survey.dim + 1) <= level.size <= MAX_POINTS
        ]

    def cheapest(self, target: float) -> Plan | None:
        feasible = np.flatnonzero(self._lasting < target)
        if not len(feasible):
            return None
        factors = self._shrinking[feasible] / (target - self._lasting[feasible])
        if factors.min() <= 1:
            return self.most_accurate(0)
        growth = factors.min() ** (1 / self._noise.assumed_rate)
        count = np.ceil(self._level.replications * growth)
        if not self._noise.independent:
            # Weakly coupled outputs gain too little from Sobol' noise to pay for a whole doubling.
            step = max(np.exp2(np.floor(np.log2(count)) - 2), self._noise.groups)
            count = step * np.ceil(count / step)
        return self._plan(feasible[factors.argmin()], count)

    def most_accurate(self, allowance: float) -> Plan:
        growth = 1 + allowance // self._level.size / self._level.replications
        if not self._noise.independent:
            growth = np.exp2(np.floor(np.log2(growth)))
        mise = self._lasting + self._shrinking / growth**self._noise.assumed_rate
        return self._plan(mise.argmin(), round(self._level.replications * growth))

    def _plan(self, index: np.intp, count: float) -> Plan:
        shrink = (self._level.replications / count) ** self._noise.assumed_rate
        lasting = self._lasting[index]
        return Plan(
            replications={self._rung: int(count)},
            extra_cost=float((count - self._level.replications) * self._level.size),
            variance=float(self._variance[index] * shrink),
            squared_bias=float(lasting + (self._bias[index] - lasting) * shrink),
            modes=int(self._kept[index]),
        )
