"""Make one set of tables, one figure or one page, from a job that `Plan.report` describes."""

import importlib
import json
import sys
from pathlib import Path

from mlmc_core.workflow import ROOT

from .planning import code, layout
from .records import RecordError
from .stamps import CHANGED, Stamp


def main(script: str, description: str) -> None:
    """`script` is the path, from the workflow's top, of a file that has `build`."""
    job = json.loads(description)
    results, stamp = Path(job["results"]), Stamp(*job["stamp"])
    module = importlib.import_module(layout.module_name(ROOT / script))

    def require_planned_inputs() -> None:
        sources_hold = all(
            Stamp(*each).holds(results, even_if_mixed=True) for each in job["sources"]
        )
        if not sources_hold or job["code"] != code.of_reporting(ROOT / script, job["captions"]):
            sys.exit(CHANGED)

    require_planned_inputs()
    try:
        module.build(results, **job["arguments"])
    except RecordError as error:
        sys.exit(str(error))
    require_planned_inputs()
    stamp.write(results)
