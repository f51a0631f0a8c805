"""The entry point for variance functions: check the arguments, run a procedure, make the fit."""

import contextlib
import dataclasses
import functools
import math
import os
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np

from mlmc_core.checks import one_of
from mlmc_core.errors import ConvergenceWarning

from . import paper
from .adaptive import procedure as adaptive
from .checks import Seed
from .models.model import Model, simulator_of
from .models.outputs import Policy
from .models.simulators import Simulator, VectorizedFunction
from .multilevel.goal import Goal
from .multilevel.metamodel import Metamodel
from .multilevel.outcome import Outcome
from .results import assembly, diagnosis
from .results.fit import VarianceFit
from .results.record import FitRecord
from .sampling.noise import Noise, RandomNoise, SobolNoise
from .sampling.runner import Runner
from .sampling.sampler import Batch, Step

MAX_POINTS = {"adaptive": adaptive.MAX_POINTS, "paper": paper.MAX_POINTS}
# Default caps on the outputs: each is some minutes' work for the quickest simulator of its kind.
MAX_COST, MAX_VECTORIZED_COST = 1e8, 1e9


def estimate_variance(
    model: Model,
    *,
    mise: float | None = None,
    rtol: float | None = None,
    budget: float | None = None,
    error: Literal["absolute", "relative"] = "absolute",
    method: Literal["adaptive", "paper"] = "adaptive",
    noise: Literal["auto", "random", "sobol"] = "auto",
    rng: Seed = None,
    max_cost: float | None = None,
    max_points: int | None = None,
    executor: Executor | None = None,
    cache: str | os.PathLike[str] | None = None,
    retries: int = 0,
    on_failure: Literal["raise", "skip"] = "raise",
    mended: bool = False,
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
    error : {"absolute", "relative"}
        With "relative", `rtol` and the allocation aim at the root mean square of V̂/V − 1. Take it
        for a variance that spans orders of magnitude.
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
    retries : int
        How often to repeat a call that fails, with the same seed. Repeats do not count in the cost.
    on_failure : {"raise", "skip"}
        "skip" records a call that still fails, and goes on. The fit is then conditional on success.
    mended : bool
        The cause of some failures has been mended: keep the cache's outputs, and try the failed
        calls again. If the simulator's code has changed, a few outputs are made again as a check.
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
        If the simulator fails, returns something other than finite numbers, or gives other outputs
        in parallel than alone.
    CacheError
        If the cache is from another model, bounds or seed, or is in use.

    Warns
    -----
    ConvergenceWarning
        If the target lies beyond a cap. The fit's `converged` is then false.
    HeavyTailWarning
        If the outputs seem to have no fourth moment.
    UserWarning
        If the simulator does not repeat, ignores its seed, or fails often or in one region. Or if
        the fit disagrees with the runs: see `VarianceFit.check`.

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
    goal = Goal.checked(mise, rtol, budget, max_cost, points, error)
    if method == "paper" and (goal.relative or any(simulator.box.counts)):
        raise ValueError(
            "method='paper' takes neither error='relative' nor Integer or Categorical inputs"
        )
    source = noise_source(noise, simulator, method)
    settings = paper.checked_options(method, options)
    policy = dataclasses.replace(
        Policy.checked(retries, on_failure), watch_global_state=method == "paper"
    )
    if method == "paper" and policy.skip:
        raise ValueError("method='paper' needs every output, so it cannot take on_failure='skip'")
    with contextlib.closing(
        Runner(simulator, rng, executor, cache, progress, policy, mended)
    ) as runner:
        outcomes: Sequence[Outcome[Metamodel]]
        if method == "paper":
            runner.require_one_output("method='paper'")
            outcomes = [paper.run(runner, goal, settings)]
        else:
            runner.check_repeats(goal.spending_limit)
            held = functools.partial(_held_replications, runner)
            outcomes = adaptive.Run(runner, goal, source, held).finish().outcomes()
    fits = [
        assembly.output_fit(simulator.box, name, outcome, index, repeats=runner.repeats)
        for index, (name, outcome) in enumerate(zip(runner.names or [None], outcomes, strict=True))
    ]
    if shortfall := outcomes[0].shortfall:
        warnings.warn(shortfall, ConvergenceWarning, stacklevel=2)
    assembly.warn(fits)
    record = FitRecord(
        method=method,
        noise=source.name,
        error=error,
        seed=runner.seed,
        cost=runner.cost,
        converged=shortfall is None,
        notes=(
            *filter(None, [shortfall]),
            *diagnosis.notes(runner, outcomes[0].levels, bool(shortfall)),
        ),
        box=simulator.box,
        outputs=tuple(fits),
        failures=[[each.coordinates, each.seed, each.message] for each in runner.failures],
    )
    return VarianceFit(record)


def _held_replications(runner: Runner, step: Step) -> int:
    """How far into a step the cache's outputs reach."""
    if runner.cache is None:
        return 0
    no_noise = np.empty((step.replications, 0))  # a look-up needs only the number of rows
    pieces = runner.cache.stored(Batch(step.key, step.points, 0, no_noise))
    stop = max((start + len(values) for start, values in pieces), default=0)
    return math.ceil(stop / len(step.points))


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
