"""The header of a text file: its line, its cells, and the separator of the rows below it.

A header is taken only in a form that is as wide as the rows.
"""

import collections
import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from . import names as naming
from .numerals import is_number
from .table import HEADER_WITHIN, is_blank, no_header

SPACE = " "
SEPARATORS = ("\t", ";", "|", ",", SPACE)
COMMENT = re.compile(r"\s*(?:[#%!]+|//) *")
QUOTED = r'"(?:[^"\\]|\\.|"")*"(?!\S)'
WORD = re.compile(rf"{QUOTED}|\S+")
BRACKETS = r"\([^()]*\)|\[[^\[\]]*\]"
LONGEST_RECORD = 20  # lines, since a quoted cell may hold line breaks


@dataclass(frozen=True)
class Header:
    line: int
    """The header's first line, counted from 1."""
    end: int
    """The header's last line."""
    cells: list[str]
    separator: str
    has_row_names: bool = False
    """Whether the rows begin with a cell that the header lacks. `cells` has a blank for it."""


def split(line: str, separator: str) -> list[str]:
    if separator == SPACE:
        return [_unquoted(word) for word in WORD.findall(line)] if '"' in line else line.split()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def long_cell() -> str:
    return (
        f"a cell has more than {csv.field_size_limit():,} characters, the limit for a text file. "
        "Delete its column, or close its quote if that is open."
    )


def _unquoted(word: str) -> str:
    if re.fullmatch(QUOTED, word):
        return word[1:-1].replace('\\"', '"').replace('""', '"')
    return word


def fits(row: Sequence[str], header: Sequence[str]) -> bool:
    """Say whether a row is as wide as a header, but for empty cells at the end of either."""
    return is_blank(row[len(header) :]) and is_blank(header[len(row) :])


def find(lines: Sequence[str], names: Sequence[str], source: str) -> Header:
    """Find the header among a file's first lines."""
    start = _header_line(lines, names)
    if start is None:
        rows = [_widest(line[:10_000].lstrip("#% ")) for line in lines[:HEADER_WITHIN]]
        raise no_header(source, rows, names)
    record = _record(lines, start)
    line, end = start + 1, start + len(record)
    below = [each for each in lines[end:] if re.search(r"\d", each)]
    below = [each for each in below if not COMMENT.match(each)] or below
    own, forms = _forms("".join(record), names)
    if not forms:
        raise no_header(source, [_widest(record[0].lstrip("#% "))], names)
    if not below:
        return Header(line, end, forms[0], own)

    readings = _readings(forms, own, below)
    if own == SPACE and _has_unnamed_count(record[0], below):
        readings = [reading for reading in readings if reading[2]]
    if not readings:
        for number, each in enumerate(lines[end:], end + 1):
            if max(map(len, split(each, own)), default=0) > csv.field_size_limit():
                raise ValueError(f"{source}, row {number}: {long_cell()}")
        widths = collections.Counter(len(split(each, own)) for each in below)
        raise ValueError(
            f"{source}, row {line}: the header has {len(forms[0])} names, but most rows have "
            f"{widths.most_common(1)[0][0]} cells. Give each column one name, and put quotes "
            "around a name or a cell that holds the separator."
        )
    # A name and a label that both have a space can make a wrong form fit.
    rivals = [cells for cells, _, _ in readings]
    if own == SPACE and all(len(_split_at_gaps(each)) > 1 for each in below):
        rows = [_split_at_gaps(each) for each in below]
        rivals += [form for form in forms if all(len(row) == len(form) for row in rows)]
    if len({tuple(naming.positions(form, names, source).values()) for form in rivals}) > 1:
        raise ValueError(
            f"{source}, row {line}: the header can be split into columns in several ways. "
            "Put quotes around the names and labels that have spaces."
        )
    return Header(line, end, *readings[0])


def _readings(
    forms: Sequence[list[str]], own: str, lines: Sequence[str]
) -> list[tuple[list[str], str, bool]]:
    """List the forms that fit the rows, each with the separator and whether rows have names."""
    # np.savetxt writes the header as it was typed, whatever the separator of the rows.
    for separator in [own] if _separates(own, lines) else SEPARATORS:
        rows = [split(line, separator) for line in lines]
        found = [(form, separator, False) for form in forms if _fits_most(rows, form)]
        for form in forms:
            longer = [pair for pair in zip(lines, rows, strict=True) if pair[1][len(form) :]]
            is_one_short = _fits_most(rows, ["", *form]) and not _fits_most(rows, form)
            if is_one_short and _are_row_names(longer, form, separator):
                found.append((["", *form], separator, True))
        if found:
            return found
    return []


def _header_line(lines: Sequence[str], names: Sequence[str]) -> int | None:
    """Choose the last line with all the names before the runs, since a title may have them too."""
    found = None
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        is_comment = bool(COMMENT.match(line))
        # If a later line has the names in no usable form, a title must not stand in for it.
        is_rival = found is not None and _mentions(line, names)
        if is_rival or _forms("".join(_record(lines, index)), names)[1]:
            if found is None or not is_comment or COMMENT.match(lines[found]):
                found = index
        elif found is not None and not is_comment and _may_be_run(line, len(names)):
            break
    return found


def _mentions(line: str, names: Sequence[str]) -> bool:
    text = naming.folded(line)
    words = [rf"(?<![\w.]){re.escape(naming.folded(name))}(?![\w.])" for name in names]
    return all(re.search(word, text) for word in words)


def _may_be_run(line: str, fewest_cells: int) -> bool:
    cells = _widest(line)
    return len(cells) >= fewest_cells and any(map(is_number, cells))


def _widest(line: str) -> list[str]:
    """Split a line whose separator is unknown."""
    cells = max((split(line, separator) for separator in SEPARATORS[:-1]), key=len)
    return cells if len(cells) > 1 else split(line, SPACE)


def _record(lines: Sequence[str], start: int) -> Sequence[str]:
    """Take a line, and those that a quoted cell in it runs on to."""
    if re.search(r'(^|[,;\t|])"[^",;\t|]*$', lines[start]) and lines[start].count('"') % 2:
        quotes = 0
        for count, line in enumerate(lines[start : start + LONGEST_RECORD], 1):
            quotes += line.count('"')
            if quotes % 2 == 0:
                return lines[start : start + count]
    return lines[start : start + 1]


def _forms(text: str, names: Sequence[str]) -> tuple[str, list[list[str]]]:
    """Find the separator that gives all the names, and each way in which it may split the text."""
    plain = naming.folded(text).replace('"', "")
    if all(word in plain for name in names for word in re.findall(r"\w+", naming.folded(name))):
        comment = COMMENT.match(text)
        for separator in SEPARATORS:
            forms = list(_splits(text[comment.end() :], separator, names)) if comment else []
            # The sign may also begin a name, as in "% infected", but is never a name by itself.
            whole = _splits(text, separator, names)
            forms += [form for form in whole if form and not COMMENT.fullmatch(form[0])]
            if forms := [form for form in forms if not naming.missing(form, names)]:
                return separator, forms
    return SPACE, []


def _splits(text: str, separator: str, names: Sequence[str]) -> Iterator[list[str]]:
    if separator != SPACE:
        yield split(text, separator)
        return
    spaced = [rf"(?i:{re.escape(name)})(?!\S)" for name in names if SPACE in name]
    word = "|".join([QUOTED, *sorted(spaced, key=len, reverse=True), r"\S+"])
    yield [_unquoted(each) for each in re.findall(rf"(?:{word})(?: ?(?:{BRACKETS})(?!\S))?", text)]
    words = [_unquoted(each) for each in re.findall(word, text)]
    if not any(each.startswith("(") for each in words):  # "[step]" may be a name, "(kN)" not
        yield words
    yield _split_at_gaps(text)


def _split_at_gaps(line: str) -> list[str]:
    return [_unquoted(cell) for cell in re.split(r"\s{2,}|\t", line.strip())]


def _separates(separator: str, lines: Sequence[str]) -> bool:
    rows = [split(line, separator) for line in lines]
    # Spaces that follow another separator, as in "1.5, 2.5", do not count.
    count = sum(len(row) > 1 and not row[0].endswith(SEPARATORS[1:-1]) for row in rows)
    return 2 * count >= len(rows)


def _fits_most(rows: Sequence[Sequence[str]], header: Sequence[str]) -> bool:
    return 2 * sum(fits(row, header) for row in rows) > len(rows)


def _are_row_names(
    rows: Sequence[tuple[str, list[str]]], header: Sequence[str], separator: str
) -> bool:
    """Say whether the first cells are row names as R writes them: quoted, or counting."""
    first = [cells[0] for _, cells in rows]
    if len(set(first)) < max(len(first), 2):
        return False
    if all(line.startswith('"') for line, _ in rows):
        # A program that quotes every cell shows nothing by quoting the first.
        return any(line.count('"') < 2 * len(cells) for line, cells in rows)
    # An unquoted decimal comma also adds a cell, and the header may name the count itself.
    if separator == "," or naming.suggests_run(header[0]):
        return False
    return _are_counting(first)


def _has_unnamed_count(header: str, lines: Sequence[str]) -> bool:
    """Say whether the rows are numbered under a blank, as pandas prints them."""
    indent = len(header) - len(header.lstrip())
    return _are_counting([line[:indent].partition(SPACE)[0] for line in lines])


def _are_counting(cells: list[str]) -> bool:
    return any(cells == [str(start + k) for k in range(len(cells))] for start in (0, 1))
