"""A table as CSV, with every column in full, and as Markdown and LaTeX, rounded for reading."""

import re
from pathlib import Path

import pandas as pd
from tabulate import tabulate

from ..files import write_text
from . import kept
from .text import NAMES, example_name, number, with_error

LATEX = {
    **{"_": r"\_", "%": r"\%", "–": "--", "±": r"$\pm$", "ε²": r"$\varepsilon^2$", "²": "$^2$"},
    **{"α": r"$\alpha$", "φ": r"$\phi$"},
}


def write(results: Path, name: str, frame: pd.DataFrame, headings: dict[str, str]) -> None:
    """`headings` picks the columns to show. One that has a standard error is shown with it."""
    cells = list(zip(*(_shown(frame, column) for column in headings), strict=True))
    titles = list(headings.values())
    latex = [[_latex(text) for text in row] for row in [titles, *cells]]
    tabular = tabulate(latex[1:], latex[0], "latex_raw", disable_numparse=True)
    markdown = tabulate(cells, titles, "github", disable_numparse=True)
    if kept.in_use:
        markdown += f"\n\n*{kept.NOTE}*"
        tabular += f"\n\n{_latex(kept.NOTE)}"
    write_text(results / "tables" / f"{name}.md", f"{markdown}\n")
    write_text(results / "tables" / f"{name}.tex", f"{tabular}\n")
    write_csv(results, name, frame)


def write_csv(results: Path, name: str, frame: pd.DataFrame) -> None:
    if kept.in_use:
        frame = frame.assign(**{kept.COLUMN: True})
    write_text(results / "tables" / f"{name}.csv", frame.to_csv(index=False))


def _shown(frame: pd.DataFrame, column: str) -> list[str]:
    if f"{column}_se" in frame:
        return list(map(with_error, frame[column], frame[f"{column}_se"]))
    if column == "example":
        return list(map(example_name, frame[column]))
    if column == "planned":
        return ["yes" if value else "no" for value in frame[column]]
    if pd.api.types.is_integer_dtype(frame[column]):
        return [f"{value:,}" for value in frame[column]]
    if pd.api.types.is_numeric_dtype(frame[column]):
        return list(map(number, frame[column]))
    is_users = column in ("variant", "diagnosis")
    return [text if is_users else NAMES.get(text, text) for text in frame[column]]


def _latex(text: str) -> str:
    if re.fullmatch(r"[-\d.,e ±]+", text):
        text = re.sub(r"e(-?\d+)", r"\\times 10^{\1}", text)
        return "$" + text.replace("±", r"\pm").replace(",", "{,}") + "$"
    return re.sub("|".join(LATEX), lambda match: LATEX[match[0]], text)
