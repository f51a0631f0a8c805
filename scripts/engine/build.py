"""Make one set of tables, one figure or one page, from a job that `Plan.report` describes."""

import importlib
import json
import os
import sys
from pathlib import Path

from mlmc_core.workflow import ROOT

from .planning import code, layout
from .records import RecordError
from .reporting import kept
from .stamps import CHANGED, Stamp, checksums


def main(script: str, description: str, *inputs: str) -> None:
    """`script` is the path, from the workflow's top, of a file that has `build`.

    `inputs` are the other jobs' results that it reads. Run records never change, and are left out.
    """
    job = json.loads(description)
    results, stamp = Path(job["results"]), Stamp(*job["stamp"])
    module = importlib.import_module(layout.module_name(ROOT / script))
    if job["code"] != code.of_reporting(ROOT / script):
        sys.exit(CHANGED)

    as_read = checksums(results, [os.path.relpath(path, results) for path in inputs])
    kept.note_sources(job["arguments"].get("cells", []), map(Path, inputs))
    try:
        module.build(results, **job["arguments"])
    except RecordError as error:
        sys.exit(str(error))
    if checksums(results, as_read) != as_read:
        sys.exit("This job's inputs changed while it ran. Run again.")
    stamp.write(results, as_read)
