"""Whether this job's results rest on run records that `keep_runs` kept. If so, each says it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

COLUMN = "kept_runs"
NOTE = "Made with keep_runs: some runs behind this come from other code or other libraries."

in_use = False


def note_sources(cells: Iterable[dict[str, Any]], inputs: Iterable[Path]) -> None:
    """A job rests on kept records if it reads some, or reads a table that does."""
    global in_use
    tables = [path for path in inputs if path.suffix == ".csv"]
    headers = [path.read_text(encoding="utf-8").partition("\n")[0] for path in tables]
    reads_some = any("kept" in cell for cell in cells)
    in_use = reads_some or any(COLUMN in header.split(",") for header in headers)
