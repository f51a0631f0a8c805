"""A table as LaTeX that needs no package, and fits the page of a plain article.

It is no float, so it can be input on its own or inside a `table`.
"""

import itertools
import re
import textwrap
from collections.abc import Iterator, Sequence

from .text import Typed

SPECIAL = {
    **{character: f"\\{character}" for character in "_%&#${}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "–": "--", "±": r"$\pm$", "×": r"$\times$"},
    **{"†": r"$\dagger$", "‡": r"$\ddagger$", "²": "$^2$", "⁰": "$^0$", "₀": "$_0$", "₂": "$_2$"},
    **{"α": r"$\alpha$", "γ": r"$\gamma$", "φ": r"$\phi$", "ℓ": r"$\ell$", "ε": r"$\varepsilon$"},
    **{"ε²": r"$\varepsilon^2$", "V_ℓ": r"$V_\ell$", "⁻⁸": "$^{-8}$"},
}
ANY_SPECIAL = re.compile("|".join(map(re.escape, sorted(SPECIAL, key=len, reverse=True))))
NUMBER = re.compile(r"(-?\d[-\d.,e ±]*?)( [†‡])*")
# In points, at \footnotesize. A plain article's page is 345 wide, and holds about 50 rows.
PAGE_WIDTH, CHARACTER, GAP, ROWS = 340, 4.2, 8, 40
HEADING_CHARACTERS = 12
RULE = r"\noalign{\smallskip}\hline\noalign{\smallskip}"


def text(plain: str) -> str:
    return ANY_SPECIAL.sub(lambda match: SPECIAL[match[0]], plain)


def _is_number(cell: str) -> bool:
    return not isinstance(cell, Typed) and bool(NUMBER.fullmatch(cell))


def _cell(cell: str) -> str:
    if not _is_number(cell):
        return "{}" * cell.startswith(("[", "*")) + text(cell)  # or the row's end would take it
    figures = cell.rstrip(" †‡")
    powers = re.sub(r"e(-?\d+)", r"\\times 10^{\1}", figures)
    return "$" + powers.replace("±", r"\pm").replace(",", "{,}") + "$" + text(cell[len(figures) :])


def _width(column: Sequence[str]) -> float:
    heading, *cells = column
    lengths = [len(cell) + 3 * cell.count("e") * _is_number(cell) for cell in cells]
    return GAP + CHARACTER * max(*lengths, *map(len, _lines(heading)), 1)


def _lines(heading: str) -> list[str]:
    return textwrap.wrap(heading, HEADING_CHARACTERS, break_long_words=False)


def _side_by_side(columns: list[list[str]], keys: int) -> Iterator[list[list[str]]]:
    """Split the columns into parts that fit the page. Each repeats the first `keys`."""
    part = columns[:keys]
    for column in columns[keys:]:
        if len(part) > keys and sum(map(_width, [*part, column])) > PAGE_WIDTH:
            yield part
            part = columns[:keys]
        part = [*part, column]
    yield part


def _tabular(columns: list[list[str]], start: int) -> str:
    alignment = "".join("r" if any(map(_is_number, each[1:])) else "l" for each in columns)
    stacked = (r"\\".join(map(text, _lines(each[0]))) for each in columns)
    head = [
        rf"\shortstack[{side}]{{{lines}}}" for side, lines in zip(alignment, stacked, strict=True)
    ]
    body = zip(*(map(_cell, each[start : start + ROWS]) for each in columns), strict=True)
    first, *rows = (" & ".join(row) + r" \\" for row in [head, *body])
    lines = [rf"\begin{{tabular}}{{{alignment}}}", RULE, first, RULE, *rows, RULE]
    return "\n".join([*lines, r"\end{tabular}\par\medskip"])


def table(name: str, caption: str, columns: list[list[str]], keys: int, notes: list[str]) -> str:
    """Each column is its heading and then its cells."""
    starts = range(1, max(len(columns[0]), 2), ROWS)
    parts = itertools.product(starts, _side_by_side(columns, keys))
    # The manuscript numbers its own tables.
    plain = re.sub(r"\*\*|`", "", re.sub(r"^\*\*Table \d\.\*\* ", "", caption))
    return "\n".join(
        [
            r"\begin{center}\expandafter\def\csname @captype\endcsname{table}",
            rf"\caption{{{text(plain or name)}}}\label{{tab:{name}}}\nopagebreak\medskip",
            r"\footnotesize\setlength{\tabcolsep}{4pt}",
            *(_tabular(part, start) for start, part in parts),
            *(text(note.replace("`", "")) + r"\par" for note in notes),
            r"\end{center}",
        ]
    )
