"""Digests of the code that a result depends on. Comments, docstrings and layout do not count."""

import ast
import functools
import hashlib
import json
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from .settings import ROOT

# A simulation depends on all of mlmc_core except what is listed, so a new file counts by default.
NO_SIMULATION = ("plotting.py", "storage.py", "cache.py", "fingerprint.py", "command.py")
NOT_IN_PAPER = ("adaptive/*", "sensitivity.py", "hard_examples.py")
NOT_IN_ADAPTIVE = tuple(
    f"paper/{name}.py"
    for name in ("bootstrap", "hierarchy", "indices", "kernel", "procedures", "smc")
)
EXPERIMENTS = {
    "accuracy": (*NOT_IN_PAPER, "paper/indices.py"),
    "sensitivity": NOT_IN_PAPER,
    "decay": (*NOT_IN_PAPER, "paper/indices.py"),
    "regimes": (*NOT_IN_PAPER, "paper/indices.py"),
    "normality": (*NOT_IN_PAPER, "paper/indices.py"),
    "adaptive": (*NOT_IN_ADAPTIVE, "sensitivity.py"),
    "single_level": (*NOT_IN_ADAPTIVE, "sensitivity.py"),
    "indices": NOT_IN_ADAPTIVE,
    "hetgpy": (*NOT_IN_PAPER, *NOT_IN_ADAPTIVE),
}


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


@functools.cache
def _statements(path: Path) -> str:
    if path.suffix != ".py":
        return path.read_bytes().hex()
    tree = ast.parse(path.read_bytes(), path)
    holders = [node for node in ast.walk(tree) if isinstance(getattr(node, "body", None), list)]
    for node in holders:
        vars(node)["body"] = [each for each in vars(node)["body"] if not _is_docstring(each)]
    return ast.unparse(tree)


def _is_docstring(node: ast.AST) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def of_files(paths: Iterable[Path]) -> str:
    return digest({path.relative_to(ROOT).as_posix(): _statements(path) for path in paths})


def simulation_files(experiment: str) -> list[Path]:
    core, unused = ROOT / "mlmc_core", (*NO_SIMULATION, *EXPERIMENTS[experiment])
    skipped = {path for pattern in unused for path in core.glob(pattern)}
    own = [ROOT / "scripts" / "experiments" / f"{name}.py" for name in (experiment, "common")]
    return [*own, *(path for path in core.rglob("*.py") if path not in skipped)]


@functools.cache
def of_simulation(experiment: str) -> dict[str, str | None]:
    libraries = ["numpy", "scipy", *(["hetgpy"] if experiment == "hetgpy" else [])]
    return {"source": of_files(simulation_files(experiment))} | {
        name: version(name) for name in libraries
    }


def of_reporting(package: str, module: str) -> str:
    """The module, what it imports from scripts/ and mlmc_core/, and the paper's printed values."""
    files = imported_files(ROOT / "scripts" / package / f"{module}.py", ROOT)
    if package == "pages":
        files |= set((ROOT / "scripts" / "captions").glob("*.rst"))
    return of_files([*files, ROOT / "scripts" / "build.py", ROOT / "config" / "printed.yaml"])


@functools.cache
def of_study() -> str:
    return of_files([ROOT / "scripts" / "study.py", *(ROOT / "mlmc_core").rglob("*.py")])


def imported_files(path: Path, root: Path) -> set[Path]:
    """A Python file, and the files under `root` that it imports, directly or not."""
    found, waiting = set(), [path]
    while waiting:
        if (file := waiting.pop()) not in found and file.is_file():
            found.add(file)
            for level, parts in _imports(file):
                base = file.parents[level - 1] if level else root
                for end in range(1, len(parts) + 1):
                    module = base.joinpath(*parts[:end])
                    waiting += [module.with_suffix(".py"), module / "__init__.py"]
    return found


@functools.cache
def _imports(path: Path) -> list[tuple[int, list[str]]]:
    """Each import's number of leading dots, and its dotted name."""
    imports = []
    for node in ast.walk(ast.parse(path.read_bytes(), path)):
        if isinstance(node, ast.Import):
            imports += [(0, alias.name.split(".")) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            parent = node.module.split(".") if node.module else []
            imports += [(node.level, [*parent, alias.name]) for alias in node.names]
    return imports


def version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
