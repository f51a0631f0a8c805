"""What the library raises and warns."""


class SimulationError(RuntimeError):
    """The simulator failed, or returned something other than a finite number.

    `point` is the input at which it did. `seed` reproduces the call for a function or a command,
    and `noise` (the row of `u`) for a vectorized model.
    """

    def __init__(
        self,
        message: str,
        point: dict[str, float] | None = None,
        seed: int | None = None,
        noise: list[float] | None = None,
    ) -> None:
        super().__init__(message)
        self.point, self.seed, self.noise = point, seed, noise


class CacheError(ValueError):
    """The cache belongs to another run, or is not a cache."""


class ConvergenceWarning(UserWarning):
    """A cap stopped the run, it will take very long, or part of it missed a feature."""


class HeavyTailWarning(UserWarning):
    """The outputs may have no fourth moment, on which every error estimate rests."""
