"""A study's simulator, from its description."""

import inspect
import os
import sys
import types
from pathlib import Path
from typing import Any

from mlmc_core import Model

MODULE = "study_model"  # not the file's own name, which may well be queue or random
Study = dict[str, Any]


def allow_imports_from(folder: Path) -> None:
    """Ahead of installed packages, but behind the standard library: a model may be queue.py."""
    installed = (index for index, each in enumerate(sys.path) if each.endswith("-packages"))
    sys.path.insert(next(installed, len(sys.path)), str(folder))


def load_function(simulator: Study) -> Any:
    file, _, name = simulator["model"].rpartition(":")
    path = simulator["folder"] / Path(file).expanduser()
    if getattr(sys.modules.get(MODULE), "__source__", None) != (source := path.read_bytes()):
        sys.dont_write_bytecode = True  # Python's bytecode cache can miss a quick edit
        sys.path.append(str(path.parent))
        os.chdir(simulator["folder"])  # so that its data files are where `depends_on` found them
        module = sys.modules[MODULE] = types.ModuleType(MODULE)
        module.__file__ = str(path)
        exec(compile(source, path, "exec"), vars(module))
        vars(module)["__source__"] = source  # a process may outlive an edit, or load two models
    if not callable(function := getattr(sys.modules[MODULE], name, None)):
        raise ValueError(f"{path} has no function {name}")
    return function


def _takes_noise(function: Any) -> bool:
    try:
        inspect.signature(function).bind("x", "noise")
    except TypeError:
        return False
    return True


def model_of(simulator: Study, bounds: Any) -> Any:
    """A Model, or the function itself if it is a deterministic f(x)."""
    if "command" in simulator:
        options = {k: simulator[k] for k in ("timeout", "templates", "output") if k in simulator}
        return Model.command(simulator["command"], bounds, cwd=simulator["folder"], **options)
    function = load_function(simulator)
    if "noise_dim" in simulator:
        return Model.vectorized(function, bounds, simulator["noise_dim"])
    return Model(function, bounds) if _takes_noise(function) else function
