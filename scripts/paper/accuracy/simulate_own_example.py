"""Table 1 on an example of the user's own. Its functions are loaded as a study's model is."""

import functools
import json
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.errors import SimulationError
from mlmc_core.limits import Limits
from mlmc_core.problem import Problem
from mlmc_core.toolkit.models.inputs import from_plain
from mlmc_core.toolkit.models.model import Model, simulator_of
from mlmc_core.toolkit.paper import as_problem

from ...engine.files import checksum
from ...engine.simulators import model_of
from ...engine.user_code import allow_imports_from, load_function
from .comparison import Variance, compare

HOME = Path.cwd()
"""The entry's paths start here. Loading a model changes the working directory."""


def replicate(
    seed: int, limits: Limits, example: str, simulator: dict[str, Any], **arguments: Any
) -> dict[str, Any]:
    key = f"accuracy.{example}"
    problem, variance = _loaded(key, json.dumps(simulator))
    try:
        row = compare(problem, variance, seed, limits, **arguments)
    except SimulationError as error:
        _refuse(f"{key}.model", f"failed. {error}", error.__cause__)
    # A record must not stand for other code than made it.
    for name, planned in simulator["files"].items():
        if not (HOME / name).is_file() or checksum(HOME / name) != planned:
            _refuse(key, f"depends on {name}, which changed after this job was planned. Run again.")
    return row


def _refuse(key: str, problem: str, cause: BaseException | None = None) -> NoReturn:
    if cause:
        traceback.print_exception(cause)
    sys.exit(f"{key} {problem}")


@functools.cache
def _loaded(key: str, described: str) -> tuple[Problem, Variance | None]:
    entry = json.loads(described)
    allow_imports_from(HOME)
    bounds = {name: from_plain(plain) for name, plain in entry["bounds"]}

    def load(part: str, loader: Callable[[dict[str, Any]], Any]) -> Any:
        folder = (HOME / entry[f"{part}_folder"]).resolve()
        try:
            return loader(entry | {"model": entry[part], "folder": folder})
        except Exception as error:  # importing a user's file can raise anything
            _refuse(f"{key}.{part}", f"cannot be loaded: {error}", error)

    # The model comes last, so that it runs in its own folder.
    true_variance = load("variance", load_function) if "variance" in entry else None
    model = load("model", lambda source: model_of(source, bounds))
    if not isinstance(model, Model):
        _refuse(f"{key}.model", "must take (x, rng), or (x, u) if the entry has a noise_dim.")
    problem = as_problem(simulator_of(model))
    if true_variance is None:
        return problem, None

    def variance(theta: Array) -> Array:
        points = simulator_of(model).box.from_unit(problem.box.to_unit(theta))
        return _checked_variances(f"{key}.variance", true_variance, points)

    variance(problem.box.from_unit(np.full((3, len(bounds)), 0.5)))  # before any call is spent
    return problem, variance


def _checked_variances(key: str, function: Callable[[Array], Any], points: Array) -> Array:
    rule = "must take (n, d) points to n finite variances"
    try:
        values = np.asarray(function(points), dtype=float)
    except Exception as error:
        _refuse(key, f"{rule}, but raised {error!r}.", error)
    if values.shape != (len(points),):
        _refuse(key, f"{rule}; for n = {len(points)} it gave shape {values.shape}.")
    if not (is_valid := np.isfinite(values) & (values >= 0)).all():
        _refuse(key, f"{rule}; at {points[~is_valid][0].tolist()} it gave {values[~is_valid][0]}.")
    return values
