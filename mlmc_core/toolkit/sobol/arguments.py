"""The checks of the arguments that describe the inputs, the function and the groups."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..models.inputs import Input, Real, warn_of_positions
from ..models.model import Model, simulator_of
from ..models.outputs import LARGEST_OUTPUT
from .marginals import Marginal
from .sampled import Sampled

MAX_INPUTS = 100


def columns(argument: str, given: Any) -> list[str]:
    """The names in an argument that is one name, or a list or a mapping of them."""
    if isinstance(given, str):
        return [given]
    if not isinstance(given, Mapping | Sequence) and not hasattr(given, "tolist"):
        raise ValueError(f"{argument} must be a list of column names, got {given!r}")
    if not len(given):
        raise ValueError(f"{argument} must name at least one column")
    return list(given)


def require_few_inputs(count: int) -> None:
    if count > MAX_INPUTS:
        raise ValueError(f"Sobol' indices take 1 to {MAX_INPUTS} inputs, got {count}")


def bounds(distributions: Sequence[Marginal]) -> dict[str, Input]:
    """What a table's columns must hold. That of a SciPy distribution may hold any numbers."""
    anything = Real(-LARGEST_OUTPUT, LARGEST_OUTPUT)
    return {
        each.name: each.given if isinstance(each.given, Input) else anything
        for each in distributions
    }


def marginals(inputs: Any) -> list[Marginal]:
    if not isinstance(inputs, Mapping) or not inputs:
        found = "none" if isinstance(inputs, Mapping) else type(inputs).__name__
        raise ValueError(f"inputs must map each input's name to a distribution; got {found}")
    require_few_inputs(len(inputs))
    return [Marginal(name, given) for name, given in inputs.items()]


def sampled(f: Any, inputs: Any) -> Sampled:
    """The function with its inputs' distributions. Warnings point at the entry point's caller."""
    if not (callable(f) or isinstance(f, Model)):
        raise ValueError(f"f must be a function or a Model, got {f!r}")
    distributions = marginals(inputs)
    if not isinstance(f, Model):
        for name, given in inputs.items():
            warn_of_positions(name, given, stacklevel=3)
        return Sampled(f, distributions)
    if list(f.bounds) != list(inputs):
        raise ValueError(f"inputs must be the model's, in its order: {', '.join(f.bounds)}")
    for marginal, each in zip(distributions, simulator_of(f).box.inputs, strict=True):
        slip = each.low + each.high * np.array([0, 0.25, 1])
        if each.low and np.allclose(marginal.quantile(np.array([0, 0.25, 1])), slip):
            message = (
                f"inputs[{marginal.name!r}] reaches {slip[-1]:g}, beyond the model's {each}. "
                f"SciPy's uniform takes loc and scale, not two ends: write uniform({each.low:g}, "
                f"{each.high - each.low:g})."
            )
            warnings.warn(message, UserWarning, stacklevel=3)
    return Sampled(simulator_of(f), distributions)


def members(groups: Any, names: list[str]) -> dict[str, list[int]]:
    """The columns of each group's inputs."""
    if groups is None:
        return {name: [index] for index, name in enumerate(names)}
    if not isinstance(groups, Mapping) or not groups:
        raise ValueError(f"groups must map each group's name to its inputs' names, got {groups!r}")
    columns, seen = {}, set[str]()
    for group, given in groups.items():
        if not (listed := [given] if isinstance(given, str) else list(given)):
            raise ValueError(f"groups[{group!r}] must name at least one input")
        for name in listed:
            if name not in names or name in seen:
                problem = "is named twice" if name in seen else "is not among the inputs"
                raise ValueError(f"groups[{group!r}] has {name!r}, which {problem}")
            seen.add(name)
        columns[str(group)] = sorted(map(names.index, listed))
    return columns
