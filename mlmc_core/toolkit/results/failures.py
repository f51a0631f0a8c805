"""The table of the calls that were skipped."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..models.box import unused

if TYPE_CHECKING:
    from pandas import DataFrame

Failure = tuple[Mapping[str, Any], int | None, str]
"""A call's inputs by name, its seed and its message."""


def table(failures: Iterable[Failure], inputs: Sequence[str] = ()) -> "DataFrame":
    """One row a call. `inputs` names the first columns even if there is no row."""
    import pandas as pd  # slow to import

    failures = list(failures)
    names = list(failures[0][0] if failures else inputs)
    rows = [[*point.values(), seed, message] for point, seed, message in failures]
    return pd.DataFrame(rows, columns=[*names, unused("seed", names), unused("message", names)])
