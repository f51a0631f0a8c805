"""One cell as a number, however it was typed."""

import decimal
import functools
import math
import numbers
import re
from collections.abc import Sequence
from typing import Any

from .names import folded, visible

MISSING = {"", "na", "n/a", "#n/a", "nan", "<na>", "nat", "none", "null", "-", "–", "—", "."}
SPECIAL = {"true": 1.0, "false": 0.0, "-nan": math.nan, "-nan(ind)": math.nan} | {
    sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")
}
PLAIN = re.compile(r"[+-]?(?=[.,]?\d)\d*([.,]?)\d*(?:[eE][+-]?\d+)?")
AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# For each decimal mark, the numbers that it allows: with the other mark or a space for thousands.
STYLES = {
    mark: re.compile(
        rf"[+-]?(?=[.,]?\d)(\d*|[1-9]\d{{0,2}}([{other}'’ ]\d{{3}})+)([{mark}]\d*)?([ed][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
CURRENCY = r"[A-Z]{0,2}[$€£¥₹₩₽₺₪]|USD|EUR|GBP|CHF|JPY|CNY|kr\.?"
QUANTITY = re.compile(
    rf"(?P<sign>[+-]?)(?:(?P<currency>{CURRENCY}) ?)?"
    r"(?P<digits>[+-]?[.,]?\d(?:[\d.,'’ ]*\d)?[.,]?(?:[eEdD][+-]?\d+)?)"
    rf" ?(?P<unit>%|{CURRENCY}|°|(?:[°/]?[^\W\d_]{{1,10}}(?:\^?[23])?[·*.]?){{1,3}})?"
)
# Accountants write (12.50) or 12.50- for a loss. Without decimals, "(1)" may be a label.
LOSS = re.compile(rf"(?=.*(?:[.,]\d|{CURRENCY}))(?:((?:{CURRENCY})? ?)\((.+)\)|(.+)-)")
LONGEST = 400  # characters: enough for any float written out in full

Numeral = tuple[float, float, str | None]
"""A cell's value if the decimal mark is a point, its value if that is a comma, and its unit.

A value is NaN where that mark is impossible, or the cell is missing. Text has the unit None.
"""
TEXT: Numeral = (math.nan, math.nan, None)


def parse(cell: Any) -> Numeral:
    if isinstance(cell, str):
        if not (plain := PLAIN.fullmatch(cell)):
            return _parse_dressed(cell)
        value = float(cell.replace(",", "."))
        if not (mark := plain[1]):
            return value, value, ""
        grouped = float(cell.replace(mark, "")) if AMBIGUOUS.fullmatch(cell) else math.nan
        return (value, grouped, "") if mark == "." else (grouped, value, "")
    if isinstance(cell, float | int | numbers.Real | decimal.Decimal):
        return float(cell), float(cell), ""
    return _parse_dressed(str(cell))


@functools.lru_cache(maxsize=1024)
def _parse_dressed(cell: str) -> Numeral:
    """Parse a cell that is more than digits and a mark."""
    text = visible(cell).replace("−", "-").removeprefix("'")
    if (word := text.casefold()) in MISSING or word in SPECIAL:
        value = SPECIAL.get(word, math.nan)
        return value, value, ""
    if len(text) > LONGEST:
        return TEXT
    if loss := LOSS.fullmatch(text):
        text = "-" + "".join(loss.groups(""))
    if not (parts := QUANTITY.fullmatch(text)) or (parts["currency"] and parts["unit"]):
        return TEXT
    unit, values = parts["currency"] or parts["unit"] or "", []
    for mark in STYLES:
        digits = _digits(parts["sign"] + parts["digits"].lower(), mark)
        values.append(math.nan if digits is None else _scaled(digits, unit))
    return TEXT if all(map(math.isnan, values)) else (values[0], values[1], unit)


def _digits(text: str, mark: str) -> str | None:
    """Spell a number as Python does, if the decimal mark allows it."""
    if not STYLES[mark].fullmatch(text):
        return None
    return re.sub(rf"[^\ded+\-{mark}]", "", text).replace(mark, ".").replace("d", "e")


def _scaled(digits: str, unit: str) -> float:
    if unit != "%":
        return float(digits)
    # Dividing by 100 would round twice, and 48.3% would not be 0.483.
    return float(digits) / 100 if "e" in digits else float(digits + "e-2")


def is_number(cell: Any) -> bool:
    point, comma, _ = parse(cell)
    return not (math.isnan(point) and math.isnan(comma))


def are_mostly_numbers(cells: Sequence[Any]) -> bool:
    return 2 * sum(map(is_number, cells)) > len(cells)


def exact(cell: Any) -> str | None:
    """Give one spelling to 7, 7.0 and 7,00, with every digit. Return None for other text."""
    text = folded(cell).replace("−", "-").removeprefix("'")
    if text.isascii() and text.isdigit():
        return text.lstrip("0") or "0"
    if len(text) > LONGEST or re.search(r"d|e[+-]?\d{4}", text):
        return None
    for mark in STYLES:
        if (digits := _digits(text, mark)) is not None:
            return f"{decimal.Decimal(digits).normalize(decimal.Context(prec=LONGEST)):f}"
    return None
