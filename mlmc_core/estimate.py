"""The entry point for variance functions: check the arguments, run a procedure, make the fit."""

import contextlib
import os
import warnings
from concurrent.futures import Executor
from typing import Any, Literal

from .adaptive import procedure as adaptive
from .checks import Seed, one_of
from .errors import ConvergenceWarning
from .models.model import Model, simulator_of
from .models.simulators import Simulator, VectorizedFunction
from .multilevel import tails
from .multilevel.goal import Goal
from .multilevel.metamodel import Metamodel
from .multilevel.outcome import Outcome
from .paper import procedures as paper
from .paper.options import PaperOptions
from .results.fit import VarianceFit
from .results.record import FitRecord
from .sampling.noise import Noise, RandomNoise, SobolNoise
from .sampling.runner import Runner

MAX_POINTS = {"adaptive": adaptive.MAX_POINTS, "paper": paper.MAX_POINTS}
# Default caps on the outputs: each is some minutes' work for the quickest simulator of its kind.
MAX_COST, MAX_VECTORIZED_COST = 1e8, 1e9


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
    model : Model
        The simulator and its inputs.
    mise : float, optional
        The mean integrated squared error to reach, as a mean over the domain.
    rtol : float, optional
        The root MISE to reach, over the root mean square of the variance function.
    budget : int, optional
        The most simulator outputs to use, pilot runs included.
    method : {"adaptive", "paper"}
        "paper" is Algorithm 1 of [1]_, or Algorithm 2 if there is a budget.
    noise : {"auto", "random", "sobol"}
        "sobol" needs a vectorized model and the adaptive method; "auto" takes it if it can.
    rng : int, Generator or SeedSequence, optional
        None draws a seed, or takes the cache's.
    max_cost, max_points : int, optional
        Caps on the outputs and on the design points.
    executor : concurrent.futures.Executor, optional
        Runs the simulator in parallel. The result does not depend on it.
    cache : path-like, optional
        A file that keeps every output, so that a later call can resume or go further.
    progress : bool
        Show a bar on long runs, in a terminal or a notebook.
    **options
        The parameters of `method="paper"`: `alpha`, `gamma`, `s` and others in docs/api.md.

    Returns
    -------
    VarianceFit

    Raises
    ------
    ValueError
        If an argument breaks a rule. The message names both.
    SimulationError
        If the simulator fails, or returns something other than a finite number.
    CacheError
        If the cache is from another model, bounds or seed, or is in use.

    Warns
    -----
    ConvergenceWarning
        If the target lies beyond a cap. The fit's `converged` is then false.
    HeavyTailWarning
        If the outputs seem to have no fourth moment.

    References
    ----------
    .. [1] J. Zhang and X. Chen, "Multilevel Monte Carlo Metamodeling for Variance Function
       Estimation", arXiv:2503.19294, 2025.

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
    simulator = simulator_of(model)
    one_of("method", method, *MAX_POINTS)
    if max_cost is None:
        max_cost = budget or (
            MAX_VECTORIZED_COST if isinstance(simulator, VectorizedFunction) else MAX_COST
        )
    points = MAX_POINTS[method] if max_points is None else max_points
    goal = Goal.checked(mise, rtol, budget, max_cost, points)
    source = noise_source(noise, simulator, method)
    settings = PaperOptions.checked(method, options)
    with contextlib.closing(Runner(simulator, rng, executor, cache, progress)) as runner:
        if method == "paper":
            outcome = paper.run(runner, goal, settings)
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


def _fit(
    outcome: Outcome[Metamodel], runner: Runner, method: str, noise: type[Noise]
) -> VarianceFit:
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
    record = FitRecord(
        method=method,
        noise=noise.name,
        seed=runner.seed,
        cost=runner.cost,
        mise=outcome.mise,
        converged=outcome.shortfall is None,
        notes=tuple(notes),
        box=runner.simulator.box,
        metamodel=outcome.metamodel,
        levels=rows,
    )
    return VarianceFit(record)
