"""The squared bias of each rung, from the decay of the details."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..checks import Array
from .survey import Survey

# Each time the spacing halves, the squared error of interpolation falls by about this much.
JUMP_DECAY, KINK_DECAY, SMOOTH_DECAY = 2.0, 8.0, 256.0
# A measured rate beyond this is not extrapolated: a kink may yet lie beneath the smooth part.
TRUSTED_DECAY = 16.0
RUNGS_IN_FIT = 4


@dataclass(frozen=True)
class BiasModel:
    details: Array
    """Squared norms, up to the finest rung simulated."""
    clear: NDArray[np.bool_]
    """Which of them stand out from the noise."""
    ratio: float
    """Of each further squared detail to the one before."""
    measured_ratio: float | None

    @classmethod
    def of(cls, survey: Survey) -> "BiasModel":
        observed, se, noise = np.transpose([survey.details(k) for k in range(survey.top + 1)])
        clear = (observed > 3 * se) | (observed > 4 * noise)
        clear &= observed > 1e-24 * observed[0]  # not rounding error

        fastest, slowest = np.array([TRUSTED_DECAY, JUMP_DECAY]) ** (-1 / survey.dim)
        measured, ratio = None, KINK_DECAY ** (-1 / survey.dim)
        rungs = (1 + np.flatnonzero(clear[1:]))[-RUNGS_IN_FIT:]
        if len(rungs) >= 2:
            measured = float(np.exp(np.polyfit(rungs, np.log(observed[rungs]), 1)[0]))
            ratio = float(np.clip(measured, fastest, slowest))

        # Where noise hides a detail, follow the trend as far as the measurement allows. The
        # first two details have no trend behind them, and a kink can make both large.
        details = np.maximum(observed, 0)
        details[1] += 0 if clear[1] else se[1]
        for rung in (np.flatnonzero(~clear[2:]) + 2).tolist():
            trend = (slowest if rung == 2 else ratio) * details[rung - 1]
            ceiling = details[rung] + se[rung]
            details[rung] = min(trend, ceiling) if survey.varied(survey.witness(rung)) else trend
        return cls(details, clear, ratio, measured)

    def seen_beyond(self, rung: int) -> float:
        """The part of a rung's squared bias that finer levels have clearly measured."""
        return float((self.details * self.clear)[rung + 1 :].sum())

    def squared_bias(self, rungs: int, ratio: float | None = None) -> Array:
        """For rungs 0, 1, …: the sum of all finer details, measured and extrapolated."""
        ratio = ratio or self.ratio
        # Looking back a rung guards against two designs that agree by chance.
        anchor = max(self.details[-1], ratio * self.details[-2])
        beyond = anchor * ratio / (1 - ratio)
        measured = np.append(self.details[:0:-1].cumsum()[::-1], 0) + beyond
        return np.append(measured, beyond * ratio ** np.arange(1, rungs))[:rungs]
