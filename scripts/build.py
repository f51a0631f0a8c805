"""Make one set of tables, one figure or one page, from a job that `Plan.report` describes."""

import importlib
import json
import sys
from pathlib import Path

from .planning import code
from .records import RecordError
from .stamps import CHANGED, Stamp


def main(description: str) -> None:
    job = json.loads(description)
    results, stamp = Path(job["results"]), Stamp(*job["stamp"])
    package, name = stamp.name.split("/")
    module = importlib.import_module(f".{package}.{name}", __package__)

    def require_planned_inputs() -> None:
        sources_hold = all(
            Stamp(*each).holds(results, even_if_mixed=True) for each in job["sources"]
        )
        if not sources_hold or job["code"] != code.of_reporting(package, name):
            sys.exit(CHANGED)

    require_planned_inputs()
    try:
        module.build(results, **job["arguments"])
    except RecordError as error:
        sys.exit(str(error))
    require_planned_inputs()
    stamp.write(results)
