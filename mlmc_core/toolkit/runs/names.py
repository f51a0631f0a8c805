"""Columns' names: finding them in a header, and what they suggest."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

UNIT = re.compile(r"(?<=\S)\s*(\([^()]*\)|\[[^\[\]]*\])$")
RUN_WORDS = (
    "run|seed|rep|repl|replica|replicate|replication|repeat|repetition|iteration|trial|sim"
    "|simulation|reali[sz]ation|episode|experiment|sample|job"
)
RUN = re.compile(rf"(random|rng)?({RUN_WORDS})(id|no|nr|num|number|index|idx)?|id")
STEP = re.compile(r"(time)?steps?|ticks?|time|t|day|week|month|year|period|generation")


def folded(cell: Any) -> str:
    """Drop what people do not see as a difference: case, stray spaces and invisible marks."""
    return visible(cell).casefold()


def visible(cell: Any) -> str:
    """Drop stray spaces and invisible marks, and spell each character in one way."""
    text = str(cell).replace("\0", "")
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
        text = "".join(each for each in text if unicodedata.category(each) != "Cf")
    return " ".join(text.split())


def matches(header: Sequence[Any], names: Sequence[str]) -> list[list[int]]:
    """Find each name's columns: spelled exactly, or else loosely, or else with a unit added."""
    exact = [str(cell).strip() for cell in header]
    loose = [folded(cell) for cell in header]
    loose[:1] = [cell.lstrip("# ") or cell for cell in loose[:1]]  # as NumPy writes a header
    bare = [UNIT.sub("", cell) for cell in loose]
    return [
        _where(exact, name) or _where(loose, folded(name)) or _where(bare, folded(name))
        for name in names
    ]


def _where(cells: Sequence[str], name: str) -> list[int]:
    return [position for position, cell in enumerate(cells) if cell == name]


def missing(header: Sequence[Any], names: Sequence[str]) -> list[str]:
    return [name for name, found in zip(names, matches(header, names), strict=True) if not found]


def positions(header: Sequence[Any], names: Sequence[str], source: str) -> dict[str, int]:
    """Find the one column of each name, in a header that lacks none."""
    taken: dict[int, str] = {}
    for name, found in zip(names, matches(header, names), strict=True):
        if len(found) > 1:
            raise ValueError(f"{source} has {len(found)} columns called {name!r}. Rename one.")
        if found[0] in taken:
            raise ValueError(f"{taken[found[0]]!r} and {name!r} are the same column of {source}")
        taken[found[0]] = name
    return {name: position for position, name in taken.items()}


def suggests_run(name: Any) -> bool:
    return bool(RUN.fullmatch(_letters(name)))


def suggests_step(name: Any) -> bool:
    return bool(STEP.fullmatch(_letters(name)))


def _letters(name: Any) -> str:
    return re.sub(r"[\W_]", "", UNIT.sub("", folded(name)))
