"""How large each term's coefficient is expected to be: "The prior" in docs/method.md.

The logarithm of a coefficient's prior variance is linear in some hyperparameters, which the data
choose. They say which inputs matter, how smooth the function is, and how much inputs interact.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..models.box import Box
from ..models.inputs import Categorical
from .basis import Counts, Terms, hyperbolic_terms

# The terms from which a fit picks its own. Ranking this many takes about a millisecond.
POOL, MAX_DEGREE, INTERACTION = 20_000, 768, 4
CONSTANT_VARIANCE = 100.0  # as good as flat, on the scale of log V


@dataclass(frozen=True)
class Prior:
    counts: Counts
    terms: Terms
    traits: Array
    """(terms, hyperparameters): log variances are traits @ hyperparameters."""
    centre: Array
    spread: Array
    """The mean and the standard deviation of each hyperparameter's own normal prior."""

    @staticmethod
    def on(box: Box) -> "Prior":
        unordered = tuple(isinstance(each, Categorical) for each in box.inputs)
        return _prior(box.counts, unordered)

    def variances(self, hyperparameters: Array, chosen: Any = slice(None)) -> Array:
        """Of all terms, or of some, which include the constant."""
        logs = self.traits[chosen] @ hyperparameters
        variances = np.exp(np.clip(logs, -80, np.log(CONSTANT_VARIANCE)))
        variances[0] = CONSTANT_VARIANCE
        return variances


@functools.lru_cache(maxsize=4)
def _prior(counts: Counts, unordered: tuple[bool, ...]) -> Prior:
    terms, dim = hyperbolic_terms(counts, POOL, MAX_DEGREE, INTERACTION), len(counts)
    degrees = np.where(unordered, terms > 0, terms)  # no contrast of labels is rougher than another
    present, roughness = degrees > 0, np.log(np.maximum(degrees, 1.0))
    total = np.log(np.maximum(degrees.sum(axis=1), 1.0))
    alone = present.sum(axis=1) == 1
    octaves = [np.clip(total - octave * np.log(2), 0, np.log(2)) for octave in range(10)]
    # Each trait, with its hyperparameter's mean and standard deviation. At the means, log V varies
    # by about 1, and variances fall like degree⁻³, between a jump and a kink. A prior that errs
    # on the simple side does more harm, since the design then never looks for what it misses.
    rows = [
        (np.ones(len(terms)), np.log(0.5 / dim), 1.2),  # the overall size
        (present.sum(axis=1) - 1.0, 0.6 - 0.6 * np.log(dim), 1.2),  # interactions
        (roughness.sum(axis=1), -1.0, 0.5),  # the decay with each input's degree
        (total, -2.0, 0.5),  # the decay with the total degree
        *((each, 0.8 * (index == 0), 1.2) for index, each in enumerate(octaves)),
        *((each, 0.0, 1.5) for each in present.T),  # how much each input matters
        *((each & alone, 0.0, 1.5) for each in present.T),  # by itself
        (total * alone, 0.0, 0.5),
        *((each, 0.0, 0.7) for each in roughness.T),  # and how rough its effect is
    ]
    traits, centre, spread = map(np.array, zip(*rows, strict=True))
    traits[:, 0] = 0
    return Prior(counts, terms, traits.T, centre, spread)
