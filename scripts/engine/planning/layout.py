"""Finding the experiments' files by their names, so that no list of them has to be kept."""

import functools
from pathlib import Path

from mlmc_core.workflow import ROOT

SCRIPTS = ROOT / "scripts"
PARTS = ("paper", "extensions", "peers", "summary")


@functools.cache
def _find(pattern: str) -> list[Path]:
    return [path for part in PARTS for path in sorted((SCRIPTS / part).rglob(pattern))]


def _only(name: str) -> Path:
    found = _find(name)
    if len(found) != 1:
        places = ", ".join(map(relative, found)) or "none"
        raise LookupError(f"scripts/ must hold exactly one {name}. It has {places}.")
    return found[0]


def plans() -> list[Path]:
    return _find("plan.py")


def captions() -> list[Path]:
    return _find("*.rst")


def experiments() -> list[str]:
    return [path.stem.removeprefix("simulate_") for path in _find("simulate_*.py")]


def script(rule: str) -> Path:
    return _only(f"{rule}.py")


def caption(name: str) -> Path:
    """`name` is a table's or a figure's."""
    return _only(f"{name.removesuffix('.png')}.rst")


def is_the_papers(rule: str) -> bool:
    return SCRIPTS / "paper" in script(rule).parents


def relative(path: Path) -> str:
    return path.relative_to(ROOT).as_posix()


def module_name(path: Path) -> str:
    """Return the name by which a file of scripts/ is imported, installed or in a checkout."""
    package = __name__.removesuffix(".engine.planning.layout")
    return ".".join([package, *path.relative_to(SCRIPTS).with_suffix("").parts])
