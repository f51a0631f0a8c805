"""Runs are kept under a digest of the code that made them, so none is made twice."""

import hashlib
import json
import math
import multiprocessing
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from . import runs

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
FOLDER = ROOT / "results" / "benchmarks"
SIMULATORS = [
    HERE / "problems.py",
    *sorted((ROOT / "scripts" / "peers" / "problems").glob("*.py")),
]
KEYS = ["problem", "budget", "seed"]


def of_commit(commit: str, settings: Sequence[runs.Setting], workers: int) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as checkout:
        archive = subprocess.check_output(["git", "archive", commit, "mlmc_core"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", checkout], input=archive, check=True)
        return of_checkout(Path(checkout), settings, workers)


def of_checkout(checkout: Path, settings: Sequence[runs.Setting], workers: int) -> pd.DataFrame:
    """A row for each setting and seed."""
    package = sorted((checkout / "mlmc_core").rglob("*.py"))
    path = FOLDER / f"{_digest(package)}-{_digest([*SIMULATORS, HERE / 'runs.py'])}.jsonl"
    FOLDER.mkdir(parents=True, exist_ok=True)
    path.touch()
    # Seed by seed, so that an interrupted run has some of every setting.
    wanted = {
        (each.problem, each.budget, seed): each
        for seed in range(max(each.seeds for each in settings))
        for each in settings
        if seed < each.seeds
    }
    done = _stored(path)
    missing = [key for key in wanted if key not in done]
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, context, runs.switch_to, (str(checkout),)) as pool:
        rows = pool.map(_attempted, [wanted[key] for key in missing], [key[2] for key in missing])
        for count, row in enumerate(rows, 1):
            with path.open("a") as file:
                print(json.dumps(row), file=file)
            print(f"{path.name}: {count} of {len(missing)} runs", end="\r", file=sys.stderr)
    done = _stored(path)
    return pd.DataFrame([done[key] for key in wanted]).set_index(KEYS).sort_index()


def _attempted(setting: runs.Setting, seed: int) -> dict[str, object]:
    """A run that raises has no figures. It counts as a collapse."""
    try:
        return runs.scored(setting, seed)
    except Exception as error:
        key = (setting.problem, setting.budget, seed)
        print(f"\n{key} raised {error!r}", file=sys.stderr)
        figures = dict.fromkeys(["error", "coverage", "width"], math.nan)
        return dict(zip(KEYS, key, strict=True)) | figures


def _stored(path: Path) -> dict[tuple[object, ...], dict[str, object]]:
    rows = map(json.loads, path.read_text().splitlines())
    return {tuple(row[key] for key in KEYS): row for row in rows}


def _digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]
