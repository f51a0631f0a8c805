"""Run one part of a user's study: its variance function, or its Sobol' indices."""

import contextlib
import inspect
import json
import multiprocessing
import os
import sys
import threading
import traceback
import types
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from typing import Any

import matplotlib as mpl
from scipy import stats

from mlmc_core import Model, SimulationError, estimate_variance, fit_runs, sobol_indices
from mlmc_core.models.inputs import from_plain

from . import study_tables
from .files import atomically, write_text

MODULE = "study_model"  # not the file's own name, which may well be queue or random
Study = dict[str, Any]


def load_function(simulator: Study) -> Any:
    file, _, name = simulator["model"].rpartition(":")
    path = simulator["folder"] / Path(file).expanduser()
    if MODULE not in sys.modules:
        sys.dont_write_bytecode = True  # Python's bytecode cache can miss a quick edit
        sys.path.append(str(path.parent))
        os.chdir(simulator["folder"])  # so that its data files are where `depends_on` found them
        module = sys.modules[MODULE] = types.ModuleType(MODULE)
        module.__file__ = str(path)
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    if not callable(function := getattr(sys.modules[MODULE], name, None)):
        raise ValueError(f"{path} has no function {name}")
    return function


def _takes_noise(function: Any) -> bool:
    try:
        inspect.signature(function).bind("x", "noise")
    except TypeError:
        return False
    return True


def _model(simulator: Study, bounds: Any) -> Any:
    """A Model, or the function itself if it is a deterministic f(x)."""
    if "command" in simulator:
        limit = {"timeout": simulator["timeout"]} if "timeout" in simulator else {}
        return Model.command(simulator["command"], bounds, cwd=simulator["folder"], **limit)
    function = load_function(simulator)
    if "noise_dim" in simulator:
        return Model.vectorized(function, bounds, simulator["noise_dim"])
    return Model(function, bounds) if _takes_noise(function) else function


def _distribution(name: str, distribution: str, **parameters: float) -> Any:
    family = getattr(stats, distribution, None)
    if not isinstance(family, stats.rv_continuous):
        raise ValueError(f"input {name}: scipy.stats has no continuous {distribution!r}")
    try:
        return family(**parameters)
    except TypeError:
        known = ", ".join(filter(None, [family.shapes, "loc, scale"]))
        raise ValueError(f"input {name}: {distribution} takes {known}; got {parameters}") from None


def _bounds(inputs: Study) -> dict[str, Any]:
    return {name: from_plain(plain) for name, plain in inputs.items()}


def variance(study: Study, folder: Path, executor: Executor | None) -> Any:
    if "runs" in study:
        inputs = study["inputs"] if isinstance(study["inputs"], list) else _bounds(study["inputs"])
        fit = fit_runs(study["runs"], inputs, **study["options"])
    else:
        model = _model(study["simulator"], _bounds(study["inputs"]))
        if not isinstance(model, Model):
            raise ValueError("a variance function needs a model that takes (x, rng), not only x")
        cache = folder / "cache" / f"{study['cache']}.sqlite"
        options = {"rng": study["seed"], "executor": executor, "cache": cache, **study["options"]}
        fit = estimate_variance(model, progress=False, **options)
    study_tables.write_fit(fit, folder)
    return fit


def sobol(study: Study, folder: Path, executor: Executor | None) -> Any:
    inputs = {name: _distribution(name, **spec) for name, spec in study["inputs"].items()}
    f = _model(study["simulator"], dict.fromkeys(inputs, (0, 1)))
    cache = folder / "cache" / study["cache"]
    options = {"rng": study["seed"], "executor": executor, "cache": cache, **study["options"]}
    result = sobol_indices(f, inputs, progress=False, **options)
    write_text(folder / "sobol.csv", result.to_frame().to_csv(index=False))
    return result


def _start_worker(simulator: Study) -> None:
    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)  # or a killed job's workers would wait for ever

    threading.Thread(target=follow_parent, daemon=True).start()
    if "model" in simulator:
        load_function(simulator)


def run(part: str, folder: str, study: Study, threads: int) -> None:
    outputs = Path(folder).resolve()  # loading a model changes the working directory
    with contextlib.ExitStack() as stack:
        executor = None
        if threads > 1 and "simulator" in study:
            fresh, start = multiprocessing.get_context("spawn"), (study["simulator"],)
            executor = stack.enter_context(
                ProcessPoolExecutor(threads, fresh, _start_worker, start)
            )
        result = {"variance": variance, "sobol": sobol}[part](study, outputs, executor)
    with atomically(outputs / f"{part}.png") as partial:
        result.plot().savefig(partial, dpi=150)
    write_text(outputs / f"{part}.txt", f"{result}\n")


def main(job: str, threads: str, log_path: str) -> None:
    """The simulator's own chatter goes to the log. Warnings go to the terminal as well."""
    mpl.use("Agg")
    terminal = os.fdopen(os.dup(2), "w", buffering=1)
    with Path(log_path).open("w") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    description = json.loads(job)

    def show(message: Any, *details: Any) -> None:
        for stream in (terminal, sys.stderr):
            print(f"Warning, {description['folder']}: {message}", file=stream, flush=True)

    warnings.showwarning = show  # type: ignore[assignment]
    try:
        run(**description, threads=int(threads))
    except (SimulationError, ValueError) as error:
        # The user's own traceback helps; ours does not.
        cause = error.__cause__ if isinstance(error, SimulationError) else None
        if cause or any(
            frame.name == "<module>" for frame in traceback.extract_tb(error.__traceback__)
        ):
            traceback.print_exception(cause or error)
        sys.exit(f"Study {Path(description['folder']).name}: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
