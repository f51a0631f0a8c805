"""A table as CSV, with every column in full, and as Markdown and LaTeX, rounded for reading."""

import re
from typing import Any

import pandas as pd
from tabulate import tabulate

from ..files import write_text
from .job import KEPT_NOTE, Job
from .text import NAMES, example_name, number, with_error

LATEX = {
    **{"_": r"\_", "%": r"\%", "–": "--", "±": r"$\pm$", "ε²": r"$\varepsilon^2$", "²": "$^2$"},
    **{"α": r"$\alpha$", "φ": r"$\phi$"},
}


def write(job: Job, name: str, frame: pd.DataFrame, headings: dict[str, str] | None = None) -> None:
    """Write the rule's output `name`, with each of its files in the format of its suffix.

    `headings` picks the columns to show. One that has a standard error is shown with it.
    """
    for path in job.writes(name):
        if path.suffix in (".md", ".tex"):
            shown = headings or {column: column for column in frame.columns}
            cells = list(zip(*(_shown(frame, column) for column in shown), strict=True))
            as_text = _markdown_table if path.suffix == ".md" else _latex_table
            text = as_text(list(shown.values()), cells, KEPT_NOTE if job.kept else "")
            write_text(path, text.strip() + "\n")
        else:
            kept: dict[str, Any] = {"kept_runs": True, "kept_from": " ".join(job.kept)}
            write_text(path, frame.assign(**kept if job.kept else {}).to_csv(index=False))


def _markdown_table(titles: list[str], cells: list[Any], note: str) -> str:
    return tabulate(cells, titles, "github", disable_numparse=True) + (note and f"\n\n*{note}*")


def _latex_table(titles: list[str], cells: list[Any], note: str) -> str:
    head, *body = [[_latex(text) for text in row] for row in [titles, *cells]]
    return f"{tabulate(body, head, 'latex_raw', disable_numparse=True)}\n\n{_latex(note)}"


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
