"""Reading run records, tables and the paper's printed values."""

from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from mlmc_core.workflow import ROOT

from .. import records

Cells = list[dict[str, Any]]


def printed() -> dict[str, Any]:
    return yaml.safe_load((ROOT / "config" / "printed.yaml").read_bytes())


def runs(results: Path, cells: Cells, experiment: str | None = None) -> pd.DataFrame:
    """Return each macro-replication's row, or its own `rows`, with its cell's labels."""
    rows = []
    for cell in cells:
        if experiment in (None, Path(cell["folder"]).parts[1]):
            for index, row in enumerate(_stored(results, cell)):
                shared = {**cell["labels"], "replication": index, "seed": row["seed"]}
                rows += [shared | each for each in row.get("rows", [row])]
    return pd.DataFrame(rows)


def _stored(results: Path, cell: dict[str, Any]) -> list[records.Row]:
    """With `keep_runs`, a cell's first macro-replications may lie under an earlier digest."""
    folder = results / cell["folder"]
    digest, count = cell.get("kept", (folder.name, 0))
    kept = records.read_first(folder.with_name(digest), count)
    return kept + records.read_first(folder, cell["replications"], start=count)


def table(results: Path, name: str) -> pd.DataFrame:
    """Read a table with every digit that was written."""
    path = results / "tables" / f"{name}.csv"
    # A user's example may be called 1 or NA.
    frame = pd.read_csv(path, converters={"example": str})
    text = pd.read_csv(path, dtype=str)
    # Before version 3.1, pandas' own parser can be wrong in the last bits.
    for column in frame.select_dtypes("float"):
        frame[column] = text[column].map(float)
    return frame
