"""A study's bounds and distributions, from their settings."""

from typing import Any

from scipy import stats

from mlmc_core import Categorical, Integer
from mlmc_core.toolkit.models.inputs import from_plain

from . import Study


def bounds(inputs: Study) -> dict[str, Any]:
    return {name: from_plain(plain) for name, plain in inputs.items()}


def distributions(inputs: Study) -> dict[str, Any]:
    return {name: _distribution(name, settings) for name, settings in inputs.items()}


def _distribution(name: str, settings: Study) -> Any:
    parameters = dict(settings)
    distribution = parameters.pop("distribution")
    if distribution == "categorical":
        if parameters.keys() != {"values"}:
            raise ValueError(f"input {name}: categorical takes values alone; got {parameters}")
        return Categorical(parameters["values"])
    family = getattr(stats, distribution, None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise ValueError(f"input {name}: scipy.stats has no distribution {distribution!r}")
    try:
        return family(**parameters)
    except TypeError:
        known = [family.shapes, "loc"] if family.shapes else ["loc"]
        if isinstance(family, stats.rv_continuous):
            known.append("scale")
        takes = f"{distribution} takes {', '.join(known)}"
        raise ValueError(f"input {name}: {takes}; got {parameters}") from None


def kind(distribution: Any) -> Any:
    """A Model's bounds tell `sobol_indices` only whether an input is real, whole or a label."""
    if isinstance(distribution, Categorical):
        return distribution
    is_whole = isinstance(distribution.dist, stats.rv_discrete) and distribution.median() % 1 == 0
    return Integer(0, 1) if is_whole else (0, 1)


def middle(distribution: Any) -> float:
    """Give the coordinate of a typical value: the median, or the position of the first label."""
    return 0.0 if isinstance(distribution, Categorical) else float(distribution.median())
