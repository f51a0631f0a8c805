"""Finding the scripts that rules name, and the captions of tables and figures."""

import functools
import importlib
from pathlib import Path
from types import ModuleType

from mlmc_core.workflow import ROOT

SCRIPTS = ROOT / "scripts"
PACKAGE = "mlmc_core.workflow.scripts"


def script(name: str) -> Path:
    """A relative path starts at the workflow's top, or else at the working directory."""
    return ROOT / name if (ROOT / name).is_file() else Path(name).absolute()


def load(path: Path) -> ModuleType:
    """A file of scripts/ is imported with its package, and any other stands alone."""
    if SCRIPTS in path.parents and "." not in path.stem:
        parts = path.relative_to(SCRIPTS).with_suffix("").parts
        return importlib.import_module(".".join([PACKAGE, *parts]))
    module = ModuleType(path.stem)
    module.__file__ = str(path)
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except ImportError as error:
        error.add_note(f"Outside scripts/, import the workflow's modules from {PACKAGE}.")
        raise
    return module


@functools.cache
def captions() -> dict[str, Path]:
    """The caption of the table or figure NAME is NAME.rst, anywhere in scripts/."""
    return {path.stem: path for path in sorted(SCRIPTS.rglob("*.rst"))}
