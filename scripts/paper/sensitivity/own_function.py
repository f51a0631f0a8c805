"""A function of the user's own, as Table 2 takes it."""

import functools
from typing import Any

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.problem import Box, Problem
from mlmc_core.streams import stream

from ...engine import streams
from ...engine.records import ROUNDING
from ...engine.user_code import blaming, load_function, refuse
from .estimator import Function

WITNESS_SIZE = 16
RULE = "must take (n, d) inputs to n finite outputs"


def loaded_function(example: str, simulator: dict[str, Any]) -> Function:
    key = f"sensitivity.{example}"
    with blaming(f"{key}.bounds"):
        box = Box(dict(simulator["bounds"]))
    with blaming(f"{key}.model"):
        model = load_function(simulator["at"]["model"])

    def outputs(ranks: Array) -> Array:
        x = box.from_unit(ranks)
        try:
            values = np.asarray(model(x.copy()), dtype=float)
        except Exception as error:  # a user's code can raise anything
            refuse(f"{key}.model", f"{RULE}, but raised {error!r}.", error)
        if values.shape != (len(x),):
            refuse(f"{key}.model", f"{RULE}; for n = {len(x)} it gave shape {values.shape}.")
        if (is_bad := ~np.isfinite(values)).any():
            refuse(
                f"{key}.model", f"{RULE}; at {x[is_bad][0].tolist()} it gave {values[is_bad][0]}."
            )
        return values

    def given(index: int, theta: Array, omega: Array) -> Array:
        """One input's rank is θ, and the others' are the noise."""
        others = np.repeat(omega, len(theta), axis=0)
        ranks = np.insert(others, index, np.tile(theta[:, 0], len(omega)), axis=1)
        return outputs(ranks).reshape(len(omega), len(theta))

    problems = {
        name: Problem(functools.partial(given, index), Box({name: (0, 1)}), box.dim - 1)
        for index, name in enumerate(box.bounds)
    }
    return Function(outputs, problems)


def witness(example: str, simulator: dict[str, Any], **others: Any) -> list[float]:
    """Return the outputs of a few fixed calls. They show an edit to a file that is not watched."""
    function = loaded_function(example, simulator)
    ranks = stream(0, streams.WITNESS).random((WITNESS_SIZE, len(function.given)))
    first, second = function.outputs(ranks), function.outputs(ranks)
    if not np.allclose(first, second, rtol=ROUNDING, atol=0):
        refuse(f"sensitivity.{example}.model", "must give the same output for the same inputs.")
    return first.tolist()
