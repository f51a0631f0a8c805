"""Run one batch of macro-replications, and write its record."""

import argparse
import importlib
import json
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from mlmc_core.errors import ConvergenceWarning

from . import records
from .experiments.common import Limits, replication_seed
from .planning import code


def _experiment(identity: dict[str, Any]) -> ModuleType:
    return importlib.import_module(f".experiments.{identity['experiment']}", __package__)


def replicate(identity: dict[str, Any], batch: range, limits: Limits) -> list[records.Row]:
    experiment = _experiment(identity)
    name = f"{identity['experiment']}/{identity['name']}"
    seeds = [replication_seed(identity["seed"], name, index) for index in batch]
    return [
        {"seed": seed, **experiment.replicate(seed, limits, **identity["arguments"])}
        for seed in seeds
    ]


def main(*arguments: str) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("identity", type=json.loads)
    parser.add_argument("start", type=int)
    parser.add_argument("stop", type=int)
    parser.add_argument("max_cost", type=int)
    parser.add_argument("max_points", type=int)
    parser.add_argument("record", type=Path)
    job = parser.parse_args(arguments)

    identity, batch = job.identity, range(job.start, job.stop)
    _experiment(identity)  # loaded first, so that the check is of the code that will run
    if identity["code"] != code.of_simulation(identity["experiment"]):
        sys.exit("The code or its libraries changed after this job was planned. Run again.")
    try:
        rows = replicate(identity, batch, {"max_cost": job.max_cost, "max_points": job.max_points})
    except ConvergenceWarning as shortfall:
        where = f"{identity['experiment']} {identity['name']}"
        sys.exit(f"Stopped {where}. {shortfall} The caps are under `limits` in the settings.")
    records.write(job.record, identity, batch, rows)
