"""A user's simulator together with its input domain."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.checks import number_above, whole_number

from .box import Bounds, Box
from .command import Command, PathLike
from .simulators import PointFunction, Simulator, VectorizedFunction


class Model:
    """A stochastic simulator on a box of inputs.

    Parameters
    ----------
    simulate : callable
        `simulate(x, rng)` returns one number, a mapping of names to numbers, or a 1-D array or
        Series of them. `x` has shape (d,), in the order of `bounds`. `rng` is a NumPy Generator:
        take all randomness from it.
    bounds : mapping
        Each input's name and its `(low, high)`, `Real`, `Integer` or `Categorical`. With one of the
        last two, `x` is a named tuple of floats, integers and labels.

    Raises
    ------
    ValueError
        If `simulate` cannot be called, or a bound is not a finite interval.

    See Also
    --------
    Model.vectorized, Model.command

    Examples
    --------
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

        Parameters
        ----------
        simulate : callable
            `simulate(x, u)` takes points (N, d) and uniforms (M, noise_dim) in (0, 1), and returns
            (M, N), a mapping of names to such arrays, or (M, N, k) for k outputs. It must take all
            its randomness from `u`. Points are floats, with a label's position in its list.
        bounds : mapping
            As for `Model`.
        noise_dim : int
            The uniforms that one replication needs.

        Returns
        -------
        Model

        Raises
        ------
        ValueError
            If an argument is not as described.

        Examples
        --------
        >>> Model.vectorized(lambda x, u: u * x[:, 0], {"width": (1, 2)}, noise_dim=1)
        <Model (vectorized) on {'width': (1.0, 2.0)}>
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
        cwd: PathLike = ".",
        templates: Sequence[PathLike] = (),
        output: PathLike | None = None,
    ) -> Self:
        """An external program whose output ends with one number, or with several.

        Several are a JSON object, a JSON array, or a CSV header and one row. Only the last MiB of
        the output is read.

        Parameters
        ----------
        command : str
            Holds `{name}` for each input, and `{seed}`. A placeholder may have a number format
            with its type, such as `{load:10.3e}`. The command is split as a POSIX shell would split
            it, so a backslash must be in quotes. It is run without a shell.
        bounds : mapping
            As for `Model`.
        timeout : float
            The most seconds that one call may take.
        cwd : path-like
            The folder in which the program runs, or where its files are if each call has its own.
        templates : list of path-like
            Input files, whose placeholders count as the command's do. Each call then runs in a
            temporary folder with its own copies. That is kept if its failure ends the run, and for
            the first five calls that are skipped.
        output : path-like, optional
            The file in such a folder that holds the result, in place of what is printed.

        Returns
        -------
        Model

        Raises
        ------
        ValueError
            If the command cannot be split, lacks an input or the seed, or has a format that does
            not suit its input.

        Examples
        --------
        >>> Model.command("solver --load {load} --seed {seed}", {"load": (0.5, 1)})
        <Model (command) on {'load': (0.5, 1.0)}>
        """
        timeout = number_above("timeout", timeout)
        return cls._around(Command(command, Box(bounds), timeout, cwd, templates, output))

    @classmethod
    def _around(cls, simulator: Simulator) -> Self:
        model = cls.__new__(cls)
        model._simulator = simulator  # noqa: SLF001
        return model

    @property
    def bounds(self) -> dict[str, Any]:
        return dict(self._simulator.box.bounds)

    def __repr__(self) -> str:
        return f"<Model ({self._simulator.kind}) on {self.bounds}>"


def simulator_of(model: Model) -> Simulator:
    """Give the entry points a model's simulator, which is no part of the public interface."""
    return model._simulator  # noqa: SLF001


def _callable(simulate: Any) -> Callable[..., Any]:
    if not callable(simulate):
        raise ValueError(f"simulate must be a function, got {simulate!r}")
    return simulate
