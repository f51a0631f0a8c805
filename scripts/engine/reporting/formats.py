"""A table as CSV, with every column in full, and as Markdown and LaTeX, rounded for reading."""

import itertools
from typing import Any

import pandas as pd

from ..files import write_text
from . import latex, markdown
from .job import KEPT_NOTE, Job
from .text import NAMES, Typed, example_name, number, with_error

MISSES, UNRESOLVED = "†", "‡"
MARKS = {
    MISSES: "MLMC misses its target here, so its cost does not buy the accuracy asked for.",
    UNRESOLVED: "The reference sample is too small to resolve this error.",
}
USERS_COLUMNS = ("variant", "diagnosis", "input")
KEY_COLUMNS: tuple[str, ...] = (
    "example",
    "method",
    "mise_target",
    "planned",
    "level",
    *USERS_COLUMNS,
)
KEY_COLUMNS += ("problem", "function", "budget", "order", "model", "noise")


def write(job: Job, name: str, frame: pd.DataFrame, headings: dict[str, str] | None = None) -> None:
    """Write the rule's output `name`, with each of its files in the format of its suffix.

    `headings` picks the columns to show. One that has a standard error is shown with it, and
    one that is all blank is left out.
    """
    headings = headings or {column: column for column in frame.columns}
    if frame.empty:
        frame = frame.reindex(columns=list(dict.fromkeys([*frame.columns, *headings])))
    for path in job.writes(name):
        if path.suffix not in (".md", ".tex"):
            kept: dict[str, Any] = {"kept_runs": True, "kept_from": " ".join(job.kept)}
            write_text(path, frame.assign(**kept if job.kept else {}).to_csv(index=False))
            continue
        cells = {column: shown(frame, column) for column in headings}
        filled = [column for column in headings if frame.empty or any(cells[column])]
        columns = [[headings[column], *cells[column]] for column in filled]
        notes = footnotes(itertools.chain(*columns)) + _remarks(frame)
        notes += [KEPT_NOTE] if job.kept else []
        if path.suffix == ".md":
            titles, *rows = zip(*columns, strict=True)
            text = "\n\n".join([markdown.grid(titles, rows), *(f"*{note}*" for note in notes)])
        else:
            keys = len(list(itertools.takewhile(KEY_COLUMNS.__contains__, filled)))
            text = latex.table(name, markdown.caption(name), columns, max(keys, 1), notes)
        write_text(path, f"{text}\n")


def _remarks(frame: pd.DataFrame) -> list[str]:
    pairs = dict(zip(frame.example, frame.remark, strict=True)) if "remark" in frame else {}
    return [f"{example_name(example)}: {remark}" for example, remark in pairs.items() if remark]


def footnotes(cells: Any) -> list[str]:
    used = "".join(cells)
    return [f"{mark} {meaning}" for mark, meaning in MARKS.items() if mark in used]


def shown(frame: pd.DataFrame, column: str) -> list[str]:
    """Return a column as it is read, with the marks of the rows that must not be trusted."""
    cells = _unmarked(frame, column)
    if column in ("ratio", "ratio_with_pilot") and "misses" in frame:
        return _marked(cells, frame.misses.eq(True), MISSES)
    if column == "plain_mise":
        return _marked(cells, frame.plain_resolved.eq(False), UNRESOLVED)
    if column.endswith(("_over_target", "_mise")) and "error_resolved" in frame:
        return _marked(cells, frame.error_resolved.eq(False), UNRESOLVED)
    return cells


def span_with_errors(rows: pd.DataFrame, column: str) -> str:
    """Give a column's least and largest value, each with its standard error."""
    if (rows := rows[rows[column].notna()]).empty:
        return ""
    ends = rows.loc[[rows[column].idxmin(), rows[column].idxmax()]].drop_duplicates()
    return " to ".join(map(with_error, ends[column], ends[f"{column}_se"]))


def _marked(cells: list[str], flags: Any, mark: str) -> list[str]:
    return [
        f"{cell} {mark}" if cell and flag else cell for cell, flag in zip(cells, flags, strict=True)
    ]


def _unmarked(frame: pd.DataFrame, column: str) -> list[str]:
    if f"{column}_se" in frame:
        return list(map(with_error, frame[column], frame[f"{column}_se"]))
    if column == "example":
        return list(map(example_name, frame[column]))
    if column in USERS_COLUMNS:
        return list(map(Typed, frame[column]))
    if pd.api.types.is_bool_dtype(frame[column]):
        return ["yes" if value else "no" for value in frame[column]]
    if pd.api.types.is_integer_dtype(frame[column]):
        return [f"{value:,}" for value in frame[column]]
    if pd.api.types.is_numeric_dtype(frame[column]):
        return list(map(number, frame[column]))
    return ["" if pd.isna(text) else NAMES.get(text, str(text)) for text in frame[column]]
