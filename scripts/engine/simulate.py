"""Run one batch of macro-replications, and write its record.

This file decides which seed a macro-replication gets, so every simulation's digest covers it.
"""

import argparse
import importlib
import json
import sys
from pathlib import Path
from typing import Any

from mlmc_core.limits import BeyondLimits, Limits
from mlmc_core.workflow import ROOT

from . import records
from .planning import code, layout
from .replication import replication_seed


def replicate(identity: dict[str, Any], batch: range, limits: Limits) -> list[records.Row]:
    script = layout.script(f"simulate_{identity['experiment']}")
    experiment = importlib.import_module(layout.module_name(script))
    name = f"{identity['experiment']}/{identity['name']}"
    seeds = [replication_seed(identity["seed"], name, index) for index in batch]
    return [
        {"seed": seed, **experiment.replicate(seed, limits, **identity["arguments"])}
        for seed in seeds
    ]


def main(*arguments: str) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("script", help="its path from the workflow's top")
    parser.add_argument("identity", type=json.loads)
    for option in ("--start", "--stop", "--max-cost", "--max-points"):
        parser.add_argument(option, type=int, required=True)
    parser.add_argument("--record", type=Path, required=True)
    job = parser.parse_args(arguments)

    identity, batch = job.identity, range(job.start, job.stop)
    record = job.record.absolute()  # a user's model runs in its own folder
    # The script is loaded first, so that the check is of the code that will run.
    importlib.import_module(layout.module_name(ROOT / job.script))
    code.require_as_planned(identity["experiment"], identity["code"])
    try:
        rows = replicate(identity, batch, Limits(max_cost=job.max_cost, max_points=job.max_points))
    except BeyondLimits as shortfall:
        where = f"{identity['experiment']} {identity['name']}"
        sys.exit(f"Stopped {where}. {shortfall} The caps are under `limits` in the settings.")
    records.write(record, identity, batch, rows, code.by_file(identity["experiment"]))
