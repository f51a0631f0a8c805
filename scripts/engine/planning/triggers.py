"""Telling Snakemake that a job's stamp does not hold, by the one means that it documents for that.

Each such job has a small file as an input. If the stamp holds, the file counts as `ancient`.
Otherwise it is written anew, so that Snakemake finds it newer than the job's outputs.
"""

import os
import uuid
from pathlib import Path

from ..stamps import Stamp
from . import code


def create(name: str, results: str) -> Path:
    """It lies outside `results`, in which a dry run must write nothing.

    Snakemake lists a folder only once, so the file must be there before any job is looked at.
    """
    trigger = Path(".snakemake", "out-of-date", code.digest(results)[:8], name)
    if not trigger.exists():
        trigger.parent.mkdir(parents=True, exist_ok=True)
        trigger.touch()
    return trigger


def renew(stamp: Stamp, results: str) -> None:
    trigger = create(stamp.name, results)
    trigger.write_text(uuid.uuid4().hex)  # Snakemake overlooks a newer file of the same content
    if stamp.path(results).exists():
        # The results may lie on a server whose clock is ahead.
        stamped = stamp.path(results).stat().st_mtime
        if trigger.stat().st_mtime <= stamped:
            os.utime(trigger, (stamped + 1, stamped + 1))
