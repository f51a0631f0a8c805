"""Loading a function from a user's file."""

import contextlib
import os
import sys
import traceback
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

MODULE = "study_model"  # not the file's own name, which may well be queue or random


def allow_imports_from(folder: Path) -> None:
    """Ahead of installed packages, but behind the standard library: a model may be queue.py."""
    installed = (index for index, each in enumerate(sys.path) if each.endswith("-packages"))
    sys.path.insert(next(installed, len(sys.path)), str(folder))


def load_function(simulator: dict[str, Any]) -> Any:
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


def refuse(key: str, problem: str, cause: BaseException | None = None) -> NoReturn:
    """End a job for the fault of this setting."""
    if cause:
        traceback.print_exception(cause)
    sys.exit(f"{key} {problem}")


@contextlib.contextmanager
def blaming(key: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # importing a user's file can raise anything
        refuse(key, f"cannot be loaded: {error}", error)
