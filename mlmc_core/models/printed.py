"""Reading what a program printed or wrote: one number, or a JSON object of them."""

import codecs
import json
import re
from typing import Any

from .outputs import LARGEST_OUTPUT, NUMBER_RULE

# Fortran writes D for E, and drops the letter before a three-digit exponent.
NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([+-]?\d+)|([+-]\d{3}))?")
DECIMAL_COMMA = re.compile(r"[+-]?[\d.]*,\d+([eEdD][+-]?\d+)?")


def encoding_of(content: bytes) -> str:
    marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    return marks.get(content[:2], "utf-8")


def decode(content: bytes) -> str:
    return content.decode(encoding_of(content), errors="replace").removeprefix("\ufeff")


def read_result(text: str) -> float | dict[str, Any]:
    """The JSON object with which the text ends, or else the number on its last line.

    >>> read_result('step {1}\\n{\\n "wait": 1.5, "lost": 2\\n}\\n')
    {'wait': 1.5, 'lost': 2}
    """
    if not (text := text.strip()).endswith("}"):
        return read_number(text)
    problem = "no line starts one"
    for start in reversed([match.start() for match in re.finditer(r"^\s*\{", text, re.MULTILINE)]):
        try:
            return json.loads(text[start:], object_pairs_hook=_without_repeats)
        except ValueError as error:
            problem = str(error)
    raise ValueError(f"gave {text[-300:]!r}, which is no JSON object: {problem}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a name stands twice in it")
    return dict(pairs)


def read_number(text: str) -> float:
    """The number on the last line that is not blank.

    >>> read_number("step 1 of 1\\r\\n 1.5D+02\\r\\n\\r\\n")
    150.0
    """
    line = (text.strip().splitlines() or [""])[-1].strip()
    if DECIMAL_COMMA.fullmatch(line):
        raise ValueError(
            f"gave {line!r}, with a decimal comma or a thousands separator; "
            "make it write a plain decimal point, for example by setting LC_ALL=C"
        )
    if not (match := NUMBER.fullmatch(line)):
        raise ValueError(f"gave no number: its last line, {line[-300:]!r}, must be one alone")
    value = float(f"{match[1]}e{match[2] or match[3] or 0}")
    if not abs(value) < LARGEST_OUTPUT:
        raise ValueError(f"gave {line!r}; {NUMBER_RULE}")
    return value
