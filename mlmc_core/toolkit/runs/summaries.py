"""Rows that are not runs: units under the header, and totals, means and the like."""

import collections
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from ..models.inputs import Label
from .captions import STATISTICS, Caption
from .cells import Cells
from .names import folded
from .table import Table, listed, rows_were

MOST_UNIT_ROWS = 3
FEWEST_SUMMARISED = 3  # runs for each summary
MOST_CAPTIONS = 200  # a column of text with more holds names, such as "max_speed_17"
# A summary may come from values with more digits than the table shows.
RELATIVE_TOLERANCE = 1e-4


def runs_of(
    table: Table,
    cells: Cells,
    inputs: Sequence[str],
    outputs: Sequence[str],
    labels: Mapping[str, Sequence[Label]],
) -> Any:
    """Find the indices of the rows that are runs, and note the others."""
    is_run = np.ones(len(table.rows), dtype=bool)
    if units := _unit_rows(cells, len(is_run)):
        is_run[units] = False
        table.notes.append(f"{rows_were(len(units))} left out as units: {table.listed(units)}.")

    values = {
        name: cells.columns[name].read(cells.decimal_mark(name) or "point")
        for name in cells.columns
    }
    counts = collections.Counter(caption.column for caption in table.captions.values())
    captions = [
        caption
        for caption in table.captions.values()
        if folded(caption.text) not in map(folded, labels.get(caption.column, ()))
        and (caption.is_among_numbers or counts[caption.column] <= MOST_CAPTIONS)
    ]
    y = np.column_stack([values[name] for name in outputs])
    with np.errstate(all="ignore"):  # infinite values are refused later, by their row
        found = _captioned(captions, y, is_run)
        is_run[list(found)] = False
        rows = np.flatnonzero(is_run & ~np.isnan(y).all(axis=1))
        if _ends_in_sums(table, values, inputs, outputs, rows):
            found[rows[-1]] = "sums"
            is_run[rows[-1]] = False
    if found:
        examples = [f"{table.rows[index]} ({found[index]})" for index in sorted(found)[:6]]
        table.notes.append(
            f"{rows_were(len(found))} left out for summarising others: {listed(examples)}."
        )
    return np.flatnonzero(is_run)


def _unit_rows(cells: Cells, count: int) -> list[int]:
    """Find the first rows, if they have text and no number where the others have numbers."""
    numeric = [column for column in cells.columns.values() if column.holds_numbers]
    rows = []
    for index in range(min(MOST_UNIT_ROWS, count)):
        if any(column.is_number[index] for column in numeric):
            break
        if any(column.is_text[index] for column in numeric):
            rows.append(index)
    return rows


def _captioned(captions: Sequence[Caption], outputs: Array, is_run: Any) -> dict[int, str]:
    """Tell captions from real labels, such as a policy "max", by their place and their values."""
    is_plain = is_run.copy()
    for caption in captions:
        is_plain[caption.rows] = False
    found: dict[int, str] = {}
    with_labels: set[str] = set()
    # The commonest come first, so that real labels' rows count in the totals that follow them.
    for caption in sorted(captions, key=lambda each: -len(each.rows)):
        if not (rows := [index for index in caption.rows if is_run[index]]):
            continue
        # Beside a real label "max", a whole "min" is a label too.
        is_sibling = caption.column in with_labels and not caption.is_among_numbers
        is_label = is_sibling and caption.kind != "sum" and (outputs[rows] % 1 == 0).all()
        if not is_label and _is_summary(caption, rows, outputs, is_plain):
            found.update(dict.fromkeys(rows, caption.text))
        else:
            with_labels.add(caption.column)
            is_plain[[index for index in rows if index not in found]] = True
    return found


def _is_summary(caption: Caption, rows: list[int], outputs: Array, is_plain: Any) -> bool:
    if sum([len(rows) == 1, caption.is_among_numbers, caption.is_plain_total]) >= 2:
        return True
    # Among labels, a count or a few rounded values may equal a maximum or a mean by chance.
    if not caption.is_among_numbers and caption.kind != "sum":
        is_last = len(rows) == 1 and not is_plain[rows[0] :].any()
        are_counts = (outputs[rows] % 1 == 0).all()
        if (are_counts and not is_last) or is_plain.sum() < FEWEST_SUMMARISED * len(rows):
            return False
    return all(_summarises(index, caption.kind, outputs, is_plain) for index in rows)


def _summarises(index: int, kind: str, outputs: Array, is_plain: Any) -> bool:
    """Say whether a row holds a statistic of the block of rows above it, or of all of them."""
    end = index
    while end and not is_plain[end - 1] and index - end <= len(STATISTICS):
        end -= 1
    start = end
    while start and is_plain[start - 1]:
        start -= 1
    if _has_statistic(outputs[index], kind, outputs[start:end]):
        return True
    return not is_plain[index:].any() and _has_statistic(outputs[index], kind, outputs[is_plain])


def _has_statistic(row: Array, kind: str, block: Array) -> bool:
    for value, column in zip(row, block.T, strict=True):
        known = column[~np.isnan(column)]
        if np.isnan(value):
            continue
        if len(known) < 2 or not any(_rounds_to(each, value) for each in STATISTICS[kind](known)):
            return False
    return True


def _ends_in_sums(
    table: Table,
    values: Mapping[str, Array],
    inputs: Sequence[str],
    outputs: Sequence[str],
    rows: Any,
) -> bool:
    """Say whether the last row adds up the others, under no caption or an unknown one."""
    if len(rows) <= FEWEST_SUMMARISED:
        return False
    above, last = rows[:-1], rows[-1]
    stands_out = False
    for name in [*outputs, *inputs]:
        if name in values and not np.isnan(value := values[name][last]):
            others = values[name][above]
            if not _rounds_to(np.nansum(others), value):
                return False
            stands_out |= not ((others <= value).any() and (others >= value).any())
        elif name in inputs:
            cells = table.columns[name]
            if any(str(cells[index]) == str(cells[last]) for index in above):
                return False
            stands_out |= name in values and not np.isnan(values[name][above]).all()
    return stands_out


def _rounds_to(statistic: float, value: float) -> bool:
    decimals = len(np.format_float_positional(value).partition(".")[2])
    return bool(abs(statistic - value) <= 0.5 * 10.0**-decimals + RELATIVE_TOLERANCE * abs(value))
