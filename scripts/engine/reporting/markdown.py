"""Putting a page together."""

import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from tabulate import tabulate

from ..files import write_text
from ..planning import layout
from . import kept


def caption(name: str) -> str:
    """Captions are plain sentences, so that pages and Snakemake's report can share them."""
    return layout.caption(name).read_text(encoding="utf-8").strip()


def shown(results: Path, *names: str) -> str:
    """Show tables, by their bare names, and figures, by their file names, with their captions."""
    blocks = []
    for name in names:
        stem = name.removesuffix(".png")
        if stem == name:
            body = (results / "tables" / f"{name}.md").read_text(encoding="utf-8").strip()
        else:
            body = f"![{stem.replace('_', ' ')}](figures/{name})"
        blocks += [caption(stem), body]
    return "\n\n".join(blocks)


def grid(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return tabulate(list(rows), headings, "github", disable_numparse=True)


def verbatim(text: str) -> str:
    return textwrap.indent(text.rstrip(), "    ")


def write(results: Path, name: str, title: str, *blocks: str) -> None:
    legend = (
        "A printed value is the paper's. Every ± is one standard error. MLMC is multilevel Monte "
        "Carlo, and SMC the standard, single-level kind. MISE is the mean integrated squared "
        "error, and ε² its target. Cost is the number of simulator outputs."
    )
    opening = [f"# {title}", *([f"**{kept.NOTE}**"] if kept.in_use else []), legend]
    write_text(results / f"{name}.md", "\n\n".join([*opening, *blocks]) + "\n")
