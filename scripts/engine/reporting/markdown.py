"""Putting a page together."""

import textwrap
from collections.abc import Iterable, Sequence

from tabulate import tabulate

from ..files import write_text
from ..planning import layout
from .job import KEPT_NOTE, Job

LEGEND = (
    "A printed value is the paper's. Every ± is one standard error. MLMC is multilevel Monte "
    "Carlo, and SMC the standard, single-level kind. MISE is the mean integrated squared "
    "error, and ε² its target. Cost is the number of simulator outputs."
)


def caption(name: str) -> str:
    """Captions are plain sentences, so that pages and Snakemake's report can share them."""
    path = layout.captions().get(name)
    return path.read_text(encoding="utf-8").strip() if path else ""


def shown(job: Job, *names: str) -> str:
    """Show the rule's inputs of these names, tables or figures, with their captions."""
    blocks = []
    for name in names:
        if any(path.suffix == ".png" for path in job.input.get(name, [])):
            body = f"![{name.replace('_', ' ')}]({job.link(name, '.png')})"
        else:
            body = job.reads(name, ".md").read_text(encoding="utf-8").strip()
        blocks += [caption(name), body]
    return "\n\n".join(blocks).strip()


def grid(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return tabulate(list(rows), headings, "github", disable_numparse=True)


def verbatim(text: str) -> str:
    return textwrap.indent(text.rstrip(), "    ")


def write(job: Job, title: str, *blocks: str, legend: str = LEGEND) -> None:
    folders = ", ".join(f"`{folder}`" for folder in job.kept)
    opening = [f"# {title}", folders and f"**{KEPT_NOTE}** They are in {folders}.", legend]
    for path in job.every_output():
        write_text(path, "\n\n".join(filter(None, [*opening, *blocks])) + "\n")
