"""Run one part of a user's study: its variance function, or its Sobol' indices."""

import contextlib
import json
import logging
import os
import sys
import traceback
import warnings
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib as mpl
from scipy import stats

from mlmc_core import (
    Categorical,
    Integer,
    Model,
    SimulationError,
    estimate_variance,
    fit_runs,
    sobol_indices,
)
from mlmc_core.models.inputs import from_plain
from mlmc_core.models.processes import end_with_parent

from ..files import atomically, write_text
from ..planning import code
from ..stamps import CHANGED, Stamp
from . import caches, tables, workers
from .models import Study, allow_imports_from, model_of


def _distribution(name: str, distribution: str, **parameters: Any) -> Any:
    if distribution == "categorical":
        if parameters.keys() != {"values"}:
            raise ValueError(f"input {name}: categorical takes values alone; got {parameters}")
        return Categorical(parameters["values"])
    family = getattr(stats, distribution, None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise ValueError(f"input {name}: scipy.stats has no distribution {distribution!r}")
    try:
        return family(**parameters)
    except TypeError:
        scale = "scale" * isinstance(family, stats.rv_continuous)
        known = ", ".join(filter(None, [family.shapes, "loc", scale]))
        raise ValueError(f"input {name}: {distribution} takes {known}; got {parameters}") from None


def _kind(distribution: Any) -> Any:
    """A Model's bounds tell `sobol_indices` only whether an input is real, whole or a label."""
    if isinstance(distribution, Categorical):
        return distribution
    is_whole = isinstance(distribution.dist, stats.rv_discrete) and distribution.median() % 1 == 0
    return Integer(0, 1) if is_whole else (0, 1)


def _bounds(inputs: Study) -> dict[str, Any]:
    return {name: from_plain(plain) for name, plain in inputs.items()}


def _options(study: Study, executor: Executor | None) -> dict[str, Any]:
    return {"rng": study["seed"], "executor": executor, "progress": False, **study["options"]}


def variance(study: Study, folder: Path, executor: Executor | None) -> Any:
    if "runs" in study:
        inputs = study["inputs"] if isinstance(study["inputs"], list) else _bounds(study["inputs"])
        fit = fit_runs(study["runs"], inputs, **study["options"])
    else:
        model = model_of(study["simulator"], _bounds(study["inputs"]))
        if not isinstance(model, Model):
            raise ValueError("a variance function needs a model that takes (x, rng), not only x")
        estimate = partial(estimate_variance, model, **_options(study, executor))
        fit = caches.fill(study, folder, ".sqlite", estimate)
    tables.write_fit(fit, folder)
    return fit


def sobol(study: Study, folder: Path, executor: Executor | None) -> Any:
    inputs = {name: _distribution(name, **spec) for name, spec in study["inputs"].items()}
    f = model_of(study["simulator"], {name: _kind(each) for name, each in inputs.items()})
    estimate = partial(sobol_indices, f, inputs, **_options(study, executor))
    result = caches.fill(study, folder, "", estimate)
    tables.write_csv(result.to_frame(), folder / "sobol.csv")
    tables.write_csv(result.failures, folder / "sobol_failures.csv")
    return result


def run(job: Study, threads: int) -> None:
    study, stamp = job["study"], Stamp(*job["stamp"])
    results = Path(job["results"]).absolute()  # loading a model changes the working directory
    folder, part = (results / stamp.name).parent, Path(stamp.name).name
    watch = caches.Watch(study, folder)
    watch.look()
    if watch.edited or job["code"] != code.of_study():
        raise ValueError(CHANGED)
    allow_imports_from(Path.cwd())
    with (
        watch.during_run(),
        workers.executor(study.get("simulator"), threads, job["dask"], folder, part) as executor,
    ):
        result = {"variance": variance, "sobol": sobol}[part](study, folder, executor)
    with atomically(folder / f"{part}.png") as figure:
        result.plot().savefig(figure, dpi=150)
    write_text(folder / f"{part}.txt", f"{result}\n")
    if watch.edited:
        edited = ", ".join(sorted(watch.edited))
        warnings.warn(
            f"{edited} changed while the study ran, so its results may mix two simulators. It will "
            "run again with a new cache. If no output changed, `mended: true` keeps this one.",
            stacklevel=1,
        )
    stamp.write(results, mixed=bool(watch.edited))


def main(description: str, threads: str, log_path: str) -> None:
    """The simulator's own chatter goes to the log. Warnings go to the terminal as well."""
    mpl.use("Agg")
    terminal = os.fdopen(os.dup(2), "w", buffering=1)
    with Path(log_path).open("w") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    job = json.loads(description)
    folder = Path(job["results"], Stamp(*job["stamp"]).name).parent
    name = folder.name

    def say(message: str) -> None:
        for stream in (terminal, sys.stderr):
            with contextlib.suppress(OSError):  # the terminal may be gone, or the disk full
                print(message, file=stream, flush=True)

    def show(message: Any, *details: Any) -> None:
        say(f"Warning, {folder}: {message}")

    class Progress(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            say(f"Study {name}: {record.getMessage()}")

    warnings.showwarning = show  # type: ignore[assignment]
    logging.getLogger("mlmc_core").addHandler(Progress())
    logging.getLogger("mlmc_core").setLevel(logging.INFO)
    end_with_parent()
    try:
        run(job, int(threads))
    except (SimulationError, ValueError, OSError, KeyboardInterrupt) as error:
        # The user's own traceback helps; ours does not.
        cause = error.__cause__ if isinstance(error, SimulationError) else None
        frames = traceback.extract_tb(error.__traceback__)
        if cause or any(frame.name == "<module>" for frame in frames):
            traceback.print_exception(cause or error)
        with contextlib.suppress(OSError):
            print(*getattr(error, "__notes__", ()), file=sys.stderr, flush=True)
        say(f"Study {name}: {str(error) or 'interrupted'}")
        os._exit(1)  # without waiting for calls that are still running
