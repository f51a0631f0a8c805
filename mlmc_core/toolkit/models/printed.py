"""Reading the end of what a program printed or wrote: a number, JSON, or a header and a row."""

import codecs
import csv
import json
import os
import re
from typing import IO, Any

import numpy as np

from .outputs import LARGEST_OUTPUT, NUMBER_RULE, as_number, named_by_index

TAIL_BYTES = 2**20
QUOTED_CHARACTERS = 300
# Fortran writes D for E, and drops the letter before a three-digit exponent.
NUMBER = re.compile(r"([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eEdD]([+-]?\d+)|([+-]\d{3}))?")
DECIMAL_COMMA = re.compile(r"[+-]?(?:\d*|\d{1,3}(?:\.\d{3})+),\d+(?:[eEdD][+-]?\d+)?")
# A line of a log has a space after its comma, a number for a word, or a label such as "t=".
PROSE = re.compile(r",\s|[\s,][+-]?\d|[:=]")
BOOLEANS = {"true": 1.0, "false": 0.0}
USE_A_POINT = "make it write a plain decimal point, for example by setting LC_ALL=C"


def encoding_of(content: bytes) -> str:
    marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    return marks.get(content[:2], "utf-8")


def tail(file: IO[bytes]) -> str:
    """Read the lines within a file's last `TAIL_BYTES`. An ellipsis stands for all before them."""
    file.seek(0)
    encoding = encoding_of(file.read(2))
    start = max(file.seek(0, os.SEEK_END) - TAIL_BYTES, 0)
    file.seek(start + start % 2)  # UTF-16 comes in pairs of bytes
    text = file.read(TAIL_BYTES).decode(encoding, errors="replace")
    if start:
        return re.sub(r"^[^\r\n]*", "…", text)  # part of a line might pass for a result
    return text.removeprefix("\ufeff")


def read_result(text: str) -> float | dict[str, Any]:
    """Read the number, or the named numbers, with which the text ends.

    >>> read_result('step {1}\\n{\\n "wait": 1.5, "lost": 2\\n}\\n')
    {'wait': 1.5, 'lost': 2}
    >>> read_result("wait,lost\\n1.5,2\\n")
    {'wait': 1.5, 'lost': 2.0}
    """
    lines = [line for line in re.split(r"[\r\n]", text) if line.strip()] or [""]
    last = lines[-1].strip()
    if last.endswith("}"):
        result = _read_json(lines, "{", "object")
    elif last.endswith("]"):
        result = named_by_index(np.fromiter(_read_json(lines, "[", "array"), object))
    elif len(lines) > 1 and (delimiter := _delimiter(*lines[-2:])):
        result = _read_row(lines[-2], lines[-1], delimiter)
    else:
        return read_number(last)
    if not result:
        raise ValueError(f"gave no number: it ends with {_end(last)}, which is empty")
    for name, value in result.items():
        if not abs(as_number(value)) < LARGEST_OUTPUT:
            raise ValueError(f"gave {value!r:.300} for {name!r}; for each, {NUMBER_RULE}")
    return result


def read_number(text: str) -> float:
    """Read the number on the last line that is not blank.

    >>> read_number("step 1 of 1\\r\\n 1.5D+02\\r\\n\\r\\n")
    150.0
    """
    line = (text.strip().splitlines() or [""])[-1].strip()
    if DECIMAL_COMMA.fullmatch(line):
        raise ValueError(
            f"gave {_end(line)}, with a decimal comma or a thousands separator; {USE_A_POINT}. "
            "If these are two outputs, put a header such as wait,lost on the line above"
        )
    if (value := _number(line)) is None:
        raise ValueError(
            f"gave no number: its last line, {_end(line)}, must be one alone, the end of a JSON "
            "object or array, or the only row under a CSV header"
        )
    if not abs(value) < LARGEST_OUTPUT:
        raise ValueError(f"gave {_end(line)}; {NUMBER_RULE}")
    return value


def _number(text: str) -> float | None:
    match = NUMBER.fullmatch(text)
    return float(f"{match[1]}e{match[2] or match[3] or 0}") if match else None


def _read_json(lines: list[str], bracket: str, kind: str) -> Any:
    """A result holds only numbers, so it starts on the last line that starts with its bracket."""
    starts = [index for index, line in enumerate(lines) if line.lstrip().startswith(bracket)]
    if not starts:
        raise ValueError(f"gave {_end(lines[-1])}, which is no JSON {kind}: no line starts one")
    text = "\n".join(lines[starts[-1] :]).strip()
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"gave {_end(text)}, which is no JSON {kind}: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a name stands twice in it")
    return dict(pairs)


def _delimiter(header: str, row: str) -> str | None:
    """Find what separates the columns, if these two lines are a header and a row."""
    if NUMBER.fullmatch(row.strip()):
        return None
    if DECIMAL_COMMA.fullmatch(row.strip()) and PROSE.search(re.sub('"[^"]*"', "", header.strip())):
        return None
    for delimiter in "\t;,":
        if delimiter in header and delimiter in row:
            is_header = not any(map(NUMBER.fullmatch, _cells(header, delimiter)))
            return delimiter if is_header else None
    return None


def _read_row(header: str, row: str, delimiter: str) -> dict[str, Any]:
    names = _cells(header.lstrip("#"), delimiter)  # NumPy writes its header as a comment
    cells = _cells(row, delimiter)
    if len(names) != len(cells):
        raise ValueError(
            f"gave {len(cells)} values, {_end(row)}, under {len(names)} names, {_end(header)}. "
            f"If it writes a decimal comma, {USE_A_POINT}"
        )
    result: dict[str, Any] = {}
    for column, (name, cell) in enumerate(zip(names, cells, strict=True)):
        # R and pandas put the row's own name first, and a loop may leave a delimiter last.
        if not name and (column == 0 or not cell):
            continue
        if not name or name in result:
            raise ValueError(f"gave the header {_end(header)}; each column needs a name of its own")
        if DECIMAL_COMMA.fullmatch(cell):
            raise ValueError(f"gave {_end(cell)} for {name!r}, with a decimal comma; {USE_A_POINT}")
        number = _number(cell)
        result[name] = BOOLEANS.get(cell.lower(), cell) if number is None else number
    return result


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"gave {_end(line)}, which is no line of CSV: {error}") from None
    return [cell.strip() for cell in cells]


def _end(text: str) -> str:
    return repr(text[-QUOTED_CHARACTERS:])
