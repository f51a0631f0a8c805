"""The first screen of paper.md: what reproduces, under which reading, and what cannot."""

import collections
import math
from collections.abc import Iterator, Sequence
from typing import Any

from ..engine.reporting import markdown
from ..engine.reporting.inputs import table
from ..engine.reporting.job import Job
from ..engine.reporting.text import NAMES, example_name, number
from . import causes, table_1, verdicts
from .table_1 import METHODS, Entry, Reading

MARKS = {
    verdicts.REPRODUCED: "✓",
    verdicts.CLOSE: "≈",
    verdicts.DIFFERS: "✗",
    verdicts.UNCLEAR: "?",
}


def _marked(entry: Entry | None) -> str:
    if entry is None or math.isnan(entry.value):
        return ""
    return f"{entry.ours} {MARKS.get(entry.verdict, '')}".strip()


def _tables(job: Job, readings: Sequence[Reading]) -> Iterator[str]:
    """Give each example its printed row, and one for each reading."""
    entries: dict[Reading, dict[tuple[Any, Any], Entry]] = {
        reading: {**table_1.ratios(job, reading), **table_1.slopes(job, reading)}
        for reading in readings
    }
    first = entries[readings[0]]
    for example, rows in table(job, "cost_ratio").groupby("example", sort=False):
        targets = [float(target) for target in rows.mise_target]
        places = [(example, column) for column in (*targets, *METHODS)]
        lines = [["printed", *(first[place].printed for place in places)]]
        for reading, found in entries.items():
            lines.append([reading.name, *(_marked(found.get(place)) for place in places)])
        headings = [f"Ratio at ε² = {number(target)}" for target in targets]
        headings += [f"{NAMES[method]}'s slope" for method in METHODS]
        shown = [line for line in lines if any(line[1:])]
        yield markdown.grid([example_name(str(example)), *headings], shown)


def _tally(entries: Sequence[Entry], what: str) -> str:
    counts = collections.Counter(entry.verdict for entry in entries if entry.verdict in MARKS)
    close = f" ({counts[verdicts.CLOSE]} more close)" if counts[verdicts.CLOSE] else ""
    return f"{counts[verdicts.REPRODUCED]} of {counts.total()} {what}{close}"


def _outcome(job: Job, reading: Reading) -> str:
    ratios = _tally(list(table_1.ratios(job, reading).values()), "ratios")
    slopes = _tally(list(table_1.slopes(job, reading).values()), "slopes")
    line = f"- **Table 1, {reading.name}:** {ratios} and {slopes} reproduce."
    achieved = table(job, reading.ratios).dropna(subset="paper_ratio").achieved_over_target
    if len(achieved):
        line += f" MLMC ends with {causes.span(achieved)} times its target error."
    if reading == table_1.RECONSTRUCTED:
        line += " Its settings were picked for this match, so it proves nothing."
    return line


def blocks(job: Job, readings: Sequence[Reading], table_2: Sequence[str]) -> Iterator[str]:
    """`table_2` has the verdicts on the entries that the authors measured."""
    yield "## What reproduces"
    yield (
        "Table 1 is SMC's cost over MLMC's, and a slope is that of log cost on log ε². "
        f"✓ is {verdicts.REPRODUCED}, ≈ {verdicts.CLOSE}, ✗ {verdicts.DIFFERS}, and ? "
        f"{verdicts.UNCLEAR}."
    )
    yield from _tables(job, readings)
    lines = [_outcome(job, reading) for reading in readings]
    matches = table_2.count(verdicts.REPRODUCED)
    lines.append(f"- **Table 2:** {matches} of the authors' {len(table_2)} errors reproduce.")
    if causes.too_few_draws(table(job, "output_variance")):
        lines[-1] += " MLMC's error for S₂ cannot: it needs more draws than the budget allows."
    yield "\n".join(lines)
