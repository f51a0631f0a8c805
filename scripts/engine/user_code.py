"""Loading a function from a user's file."""

import contextlib
import json
import os
import sys
import traceback
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

MODULE = "study_model"  # not the file's own name, which may well be queue or random
MODULES = {"model": MODULE, "variance": "study_variance", "smoother": "study_smoother"}
# A process that is not forked imports a function by its module's name. It finds those names here.
IMPORTABLE = Path(__file__).with_name("importable")


def allow_imports_from(folder: Path) -> None:
    """Ahead of installed packages, but behind the standard library: a model may be queue.py."""
    installed = (index for index, each in enumerate(sys.path) if each.endswith("-packages"))
    sys.path.insert(next(installed, len(sys.path)), str(folder))


def load_function(simulator: dict[str, Any], part: str = "model") -> Any:
    """`part` says which of a job's files this is. Parts that lie in one file share its module."""
    file, _, name = simulator["model"].rpartition(":")
    path = simulator["folder"] / Path(file).expanduser()
    origin = path, path.read_bytes()  # a process may outlive an edit, or load two models
    loaded = (sys.modules.get(each) for each in MODULES.values())
    module = next((each for each in loaded if getattr(each, "__source__", None) == origin), None)
    if not module:
        sys.path += [each for each in (str(path.parent), str(IMPORTABLE)) if each not in sys.path]
        os.environ[_variable(MODULES[part])] = json.dumps([str(simulator["folder"]), str(path)])
        module = _load(MODULES[part], simulator["folder"], *origin)
    if not callable(function := getattr(module, name, None)):
        raise ValueError(f"{path} has no function {name}")
    return function


def load_in_child(name: str) -> None:
    """Load the file that this module stood for in the process that started this one."""
    folder, path = map(Path, json.loads(os.environ[_variable(name)]))
    with contextlib.chdir(Path.cwd()):  # it goes on in its parent's working directory
        _load(name, folder, path, path.read_bytes())


def _variable(module: str) -> str:
    return f"MLMC_{module.upper()}"


def _load(name: str, folder: Path | str, path: Path, source: bytes) -> types.ModuleType:
    sys.dont_write_bytecode = True  # Python's bytecode cache can miss a quick edit
    os.chdir(folder)  # so that its data files are where `depends_on` found them
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(path)
    exec(compile(source, path, "exec"), vars(module))
    vars(module)["__source__"] = path, source
    return module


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
