"""A user's simulator together with its input domain."""

import os
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from .box import Bounds, Box
from .checks import Array, number_above, whole_number
from .command import Command
from .simulators import PointFunction, Simulator, VectorizedFunction


class Model:
    """A stochastic simulator on a box of inputs.

    `simulate(x, rng)` returns one number. `x` has shape (d,), in the order of `bounds`. `rng` is
    a NumPy Generator, in the same state at every design point of a replication.

    >>> Model(lambda x, rng: rng.exponential(1 / x[0]), bounds={"rate": (1, 5)}).bounds
    {'rate': (1.0, 5.0)}
    """

    def __init__(
        self, simulate: Callable[[Array, np.random.Generator], Any], bounds: Bounds
    ) -> None:
        self._simulator: Simulator = PointFunction(_callable(simulate), Box(bounds))

    @classmethod
    def vectorized(
        cls, simulate: Callable[[Array, Array], Any], bounds: Bounds, noise_dim: int
    ) -> Self:
        """A simulator of many points and replications at once.

        `simulate(x, u)` takes points (N, d) and uniforms (M, noise_dim) in (0, 1), and returns
        (M, N). It must take all its randomness from `u`.
        """
        noise_dim = whole_number("noise_dim", noise_dim)
        return cls._around(VectorizedFunction(_callable(simulate), Box(bounds), noise_dim))

    @classmethod
    def command(
        cls,
        command: str,
        bounds: Bounds,
        *,
        timeout: float = 600,
        cwd: str | os.PathLike[str] = ".",
    ) -> Self:
        """An external program whose last line of output is one number.

        `command` holds `{name}` for each input, and `{seed}`. It is split into arguments and run
        without a shell, in `cwd`, for at most `timeout` seconds a call.
        """
        return cls._around(Command(command, Box(bounds), number_above("timeout", timeout), cwd))

    @classmethod
    def _around(cls, simulator: Simulator) -> Self:
        model = cls.__new__(cls)
        model._simulator = simulator
        return model

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        return dict(self._simulator.box.bounds)

    def __repr__(self) -> str:
        return f"<Model ({self._simulator.kind}) on {self.bounds}>"


def _callable(simulate: Any) -> Callable[..., Any]:
    if not callable(simulate):
        raise ValueError(f"simulate must be a function, got {simulate!r}")
    return simulate
