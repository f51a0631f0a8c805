"""A table from a Parquet file, of which only the columns that are needed are read whole."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import names as naming
from .table import OTHER_CELLS, Table, from_frame, require_few_rows

MAGIC = b"PAR1"
BUFFER_BYTES = 2**16  # without a buffer, pyarrow reads a column's whole chunk for its first cells


def is_parquet(start: bytes) -> bool:
    return start.startswith(MAGIC) and not start[4:5].decode("latin-1").isprintable()


def read(content: Path | bytes, names: Sequence[str], source: str, most_bytes: int) -> Table:
    try:
        import pyarrow.parquet  # type: ignore[import-not-found, import-untyped, unused-ignore]
    except ImportError:
        raise ValueError(
            f"{source} is a Parquet file. To read it, install an engine: pip install pyarrow"
        ) from None

    stream = io.BytesIO(content) if isinstance(content, bytes) else content
    try:
        with pyarrow.parquet.ParquetFile(
            stream, buffer_size=BUFFER_BYTES, pre_buffer=False
        ) as file:
            return _table(file, names, source, most_bytes)
    except (OSError, pyarrow.ArrowInvalid) as error:
        raise ValueError(f"{source} is not a whole Parquet file: {error}") from None


def _table(file: Any, names: Sequence[str], source: str, most_bytes: int) -> Table:
    """The limits are checked on the file's own description, before any cell is read."""
    require_few_rows(file.metadata.num_rows, source)
    columns = wanted = file.schema_arrow.names
    # In a small table, the other columns may show that a row is a total.
    if file.metadata.num_rows * len(columns) > OTHER_CELLS:
        wanted = [columns[position] for each in naming.matches(columns, names) for position in each]
    if _unpacked_size(file.metadata, wanted) > most_bytes:
        raise ValueError(
            f"The columns needed of {source} hold more than {most_bytes / 1e6:g} MB, the limit for "
            "a file once unpacked. Keep fewer runs."
        )
    frame = file.read(list(dict.fromkeys(wanted)), use_pandas_metadata=True).to_pandas()
    stored = [name for name in frame.index.names if name and name not in frame.columns]
    frame = frame.reset_index(stored) if stored else frame
    others = [name for name in columns if name not in wanted and name not in stored]
    if absent := naming.missing(list(frame.columns), names):
        raise ValueError(
            f"{source} has no column {', '.join(absent)}. It has {[*frame.columns, *others]}."
        )
    table = from_frame(frame, names, source)
    # The first cells of the others show whether several rows belong to one run.
    for name in others:
        batches = file.iter_batches(max(OTHER_CELLS // len(others), 1), columns=[name])
        table.others[name] = next(batches).column(0).to_pylist()
    return table


def _unpacked_size(metadata: Any, columns: Sequence[str]) -> int:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = (group.column(k) for group in groups for k in range(group.num_columns))
    return sum(each.total_uncompressed_size for each in chunks if each.path_in_schema in columns)
