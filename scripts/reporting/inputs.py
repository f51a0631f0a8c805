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
    """One row for each macro-replication, or for each of its own `rows`, with its cell's labels."""
    rows = []
    for cell in cells:
        if experiment in (None, Path(cell["folder"]).parts[1]):
            stored = records.read_first(results / cell["folder"], cell["replications"])
            for index, row in enumerate(stored):
                shared = {**cell["labels"], "replication": index}
                rows += [shared | each for each in row.get("rows", [row])]
    return pd.DataFrame(rows)


def table(results: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(results / "tables" / f"{name}.csv", float_precision="round_trip")
