"""Make one set of tables, one figure or one page, from a job that `Plan.report` describes."""

import csv
import json
import os
import sys
from pathlib import Path
from typing import Any

from . import files
from .planning import code, layout
from .records import RecordError
from .reporting.job import Job
from .stamps import CHANGED, Stamp, checksums
from .watch import status


def _kept(cells: list[dict[str, Any]], read: list[Path]) -> list[str]:
    """A job rests on kept records if it reads some, or reads a table that does."""
    folders = [part[0] for cell in cells for part in cell["parts"] if part[0] != cell["folder"]]
    for path in (path for path in read if path.suffix == ".csv"):
        with path.open(encoding="utf-8", errors="replace", newline="") as table:
            folders += next(csv.DictReader(table), {}).get("kept_from", "").split()
    return sorted(set(folders))


def main(script: str, description: str) -> None:
    """`script` has a function `build`, of the job and the rule's arguments."""
    planned, path = json.loads(description), layout.script(script)
    results, stamp = Path(planned["results"]), Stamp(*planned["stamp"])
    inputs, outputs = (
        {name: list(map(Path, paths)) for name, paths in planned[side].items()}
        for side in ("input", "output")
    )
    module = layout.load(path)
    if planned["code"] != code.of_reporting(path, [*inputs, *outputs]):
        sys.exit(CHANGED)

    read = [path for paths in inputs.values() for path in paths]
    as_read = checksums(results, [os.path.relpath(path, results) for path in read])
    job = Job(results, inputs, outputs, planned["cells"], _kept(planned["cells"], read))
    before = {path: status(path) for path in job.every_output()}
    try:
        module.build(job, **planned["arguments"])
    except RecordError as error:
        sys.exit(str(error))
    for output in (path for path in before if path.absolute() not in files.written):
        if status(output) == before[output]:  # Snakemake would take the last run's file for it
            sys.exit(f"{script} did not write {output}, which is an output of its rule.")
        files.written[output.absolute()] = files.checksum(output)
    if checksums(results, as_read) != as_read:
        sys.exit("This job's inputs changed while it ran. Run again.")
    stamp.write(results, as_read, notes=job.notes)
