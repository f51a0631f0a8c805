"""The entry point for variance functions: check the arguments, run a procedure, make the fit."""

import contextlib
import os
import warnings
from concurrent.futures import Executor
from typing import Any, Literal

from . import tails
from .adaptive import procedure as adaptive
from .checks import Seed, one_of
from .errors import ConvergenceWarning
from .fit import VarianceFit
from .goal import Goal
from .model import Model
from .noise import Noise, RandomNoise, SobolNoise
from .outcome import Outcome
from .paper import procedures as paper
from .paper.options import PaperOptions
from .runner import Runner
from .simulators import Simulator, VectorizedFunction

MAX_POINTS = {"adaptive": adaptive.MAX_POINTS, "paper": 2**18}


def estimate_variance(
    model: Model,
    *,
    mise: float | None = None,
    rtol: float | None = None,
    budget: float | None = None,
    method: Literal["adaptive", "paper"] = "adaptive",
    noise: Literal["auto", "random", "sobol"] = "auto",
    rng: Seed = None,
    max_cost: float | None = None,
    max_points: int | None = None,
    executor: Executor | None = None,
    cache: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **options: Any,
) -> VarianceFit:
    """Estimate how a simulator's variance depends on its inputs.

    Give exactly one of `mise`, `rtol` and `budget`.

    Parameters
    ----------
    mise : the mean integrated squared error to reach, as a mean over the domain.
    rtol : the root MISE to reach, over the root mean square of the variance function.
    budget : the most simulator outputs to use, pilot runs included.
    method : "adaptive", or "paper" for Zhang and Chen's Algorithm 1 (or 2, given a budget).
    noise : "sobol" needs a vectorized model and the adaptive method; "auto" takes it if it can.
    rng : a seed or a Generator. None draws a seed, or takes the cache's.
    max_cost, max_points : caps on the outputs and on a design's size. If the target lies beyond
        one, the run warns and returns a fit whose `converged` is false.
    executor : runs the simulator in parallel. The result does not depend on it.
    cache : a file that keeps every output, so that a later call can resume or go further.
    progress : show a bar on long runs, in a terminal or a notebook.
    options : the paper method's parameters; see docs/api.md.

    Examples
    --------
    >>> model = Model(lambda x, rng: rng.normal(0, x[0]), bounds={"sigma": (1, 3)})
    >>> fit = estimate_variance(model, rtol=0.05, rng=1)
    >>> low, high = fit.interval([2.0], level=0.99)
    >>> bool(low[0] < 4 < high[0]), fit.converged
    (True, True)
    """
    if not isinstance(model, Model):
        raise ValueError(f"model must be a Model, such as Model(simulate, bounds); got {model!r}")
    simulator = model._simulator
    one_of("method", method, *MAX_POINTS)
    if max_cost is None:
        max_cost = budget or (1e9 if isinstance(simulator, VectorizedFunction) else 1e8)
    points = MAX_POINTS[method] if max_points is None else max_points
    goal = Goal.checked(mise, rtol, budget, max_cost, points)
    source = noise_source(noise, simulator, method)
    settings = PaperOptions.checked(method, options)
    with contextlib.closing(Runner(simulator, rng, executor, cache, progress)) as runner:
        if method == "paper":
            outcome = paper.run(runner, goal, settings, runner.seed)
        else:
            outcome = adaptive.run(runner, goal, source, runner.seed)
    return _fit(outcome, runner, method, source)


def noise_source(noise: str, simulator: Simulator, method: str) -> type[Noise]:
    one_of("noise", noise, "auto", "random", "sobol")
    possible = (
        method == "adaptive"
        and isinstance(simulator, VectorizedFunction)
        and simulator.noise_dim <= SobolNoise.max_dim
    )
    if noise == "sobol" and not possible:
        raise ValueError(
            "noise='sobol' needs method='adaptive' and a Model.vectorized "
            f"whose noise_dim is at most {SobolNoise.max_dim}"
        )
    return SobolNoise if possible and noise != "random" else RandomNoise


def _fit(outcome: Outcome, runner: Runner, method: str, noise: type[Noise]) -> VarianceFit:
    notes = list(outcome.notes)
    if outcome.shortfall:
        notes.append(outcome.shortfall)
        warnings.warn(outcome.shortfall, ConvergenceWarning, stacklevel=3)
    notes += tails.warn_if_heavy(outcome.levels, stacklevel=4)
    rows = [
        {
            "level": number,
            "size": report.level.size,
            "replications": report.level.replications,
            "cost": report.level.cost,
            "refinement_norm": report.refinement_norm,
            "variance": report.variance,
            "kurtosis": tails.kurtosis(report.level.first_rows),
            "used": report.used,
        }
        for number, report in enumerate(outcome.reports)
    ]
    return VarianceFit(
        method=method,
        noise=noise.name,
        seed=runner.seed,
        cost=runner.cost,
        mise=outcome.mise,
        converged=outcome.shortfall is None,
        notes=tuple(notes),
        _box=runner.simulator.box,
        _telescope=outcome.telescope,
        _bias=outcome.bias,
        _levels=rows,
    )
