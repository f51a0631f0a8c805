"""Run one batch of macro-replications, and write its record."""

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


def require_planned_code(planned: dict[str, Any], found: dict[str, Any]) -> None:
    if planned["source"] != found["source"]:
        sys.exit("The code changed after this job was planned. Run again.")
    differences = [
        f"{name} is {found[name] or 'missing'} here, and {version or 'missing'} there"
        for name, version in planned.items()
        if found[name] != version
    ]
    if differences:
        sys.exit(
            f"This job runs under {sys.executable}, with other libraries than the Snakemake that "
            f"planned it: {'; '.join(differences)}. Results depend on these versions. Install the "
            "same ones in both environments: a conda job's are in envs/environment.yaml. If you "
            "upgraded a library during the run, just run again."
        )


def main(*arguments: str) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("script", help="its path from the workflow's top")
    parser.add_argument("identity", type=json.loads)
    parser.add_argument("start", type=int)
    parser.add_argument("stop", type=int)
    parser.add_argument("max_cost", type=int)
    parser.add_argument("max_points", type=int)
    parser.add_argument("record", type=Path)
    job = parser.parse_args(arguments)

    identity, batch = job.identity, range(job.start, job.stop)
    # The script is loaded first, so that the check is of the code that will run.
    importlib.import_module(layout.module_name(ROOT / job.script))
    require_planned_code(identity["code"], code.of_simulation(identity["experiment"]))
    try:
        rows = replicate(identity, batch, Limits(max_cost=job.max_cost, max_points=job.max_points))
    except BeyondLimits as shortfall:
        where = f"{identity['experiment']} {identity['name']}"
        sys.exit(f"Stopped {where}. {shortfall} The caps are under `limits` in the settings.")
    records.write(job.record, identity, batch, rows)
