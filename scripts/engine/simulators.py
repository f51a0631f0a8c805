"""A user's simulator, from its description."""

import inspect
from typing import Any

from mlmc_core.toolkit.models.model import Model

from .user_code import load_function


def _takes_noise(function: Any) -> bool:
    try:
        inspect.signature(function).bind("x", "noise")
    except TypeError:
        return False
    return True


def model_of(simulator: dict[str, Any], bounds: Any) -> Any:
    """A Model, or the function itself if it is a deterministic f(x)."""
    if "command" in simulator:
        options = {k: simulator[k] for k in ("timeout", "templates", "output") if k in simulator}
        return Model.command(simulator["command"], bounds, cwd=simulator["folder"], **options)
    function = load_function(simulator)
    if "noise_dim" in simulator:
        return Model.vectorized(function, bounds, simulator["noise_dim"])
    return Model(function, bounds) if _takes_noise(function) else function
