"""Make one set of tables, one figure or one page, from a job that `Plan.job` describes."""

import importlib
import json
import sys
from pathlib import Path

from .records import RecordError


def main(job: str) -> None:
    arguments = json.loads(job)
    module = importlib.import_module(f"scripts.{arguments.pop('module')}")
    try:
        module.build(Path(arguments.pop("results")), **arguments)
    except RecordError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
