"""paper.md's sections on Table 1 and Figure 2, as we read the text and as reconstructed."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..engine.reporting import markdown
from ..engine.reporting.inputs import printed, table
from ..engine.reporting.job import Job
from ..engine.reporting.text import NAMES, example_name, number, with_error
from . import causes, verdicts
from .claims import measured, rows_by

METHODS = ("mlmc", "smc")


class Reading(NamedTuple):
    """One way to make Table 1, with the names of its tables and its figure."""

    name: str
    ratios: str
    slopes: str
    figure: str


AS_READ = Reading("as we read the text", "cost_ratio", "slopes", "cost")
RECONSTRUCTED = Reading(
    "reconstructed", "reconstruction", "reconstruction_slopes", "reconstructed_cost"
)


class Entry(NamedTuple):
    """A ratio or a slope. Where the paper prints none, `printed` and `verdict` are empty."""

    printed: str
    value: float
    error: float
    verdict: str
    is_planned: bool = False

    @property
    def ours(self) -> str:
        return with_error(self.value, self.error) + (" (planned)" if self.is_planned else "")


def ratios(job: Job, reading: Reading) -> dict[tuple[str, float], Entry]:
    """Return each example's and target's: first those that are printed, and then any others."""
    rows, entries = rows_by(job, reading.ratios, "example", "mise_target"), {}
    said = {
        (example, target): value
        for example, paper in printed()["accuracy"].items()
        for target, value in paper["ratios"].items()
    }
    for place in dict.fromkeys([*said, *rows]):
        ours, is_planned = measured(rows.get(place), "ratio"), rows.get(place, {}).get("planned")
        verdict = verdicts.compare(*ours, said[place], 0.005) if place in said else ""
        text = f"{said[place]:.2f}" if place in said else ""
        entries[place] = Entry(text, *ours, verdict, bool(is_planned))
    return entries


def slopes(job: Job, reading: Reading) -> dict[tuple[str, str], Entry]:
    rows, entries = rows_by(job, reading.slopes, "example", "method"), {}
    for example, paper in printed()["accuracy"].items():
        for method, said in paper["slopes"].items():
            ours = measured(rows.get((example, method)), "slope")
            verdict = verdicts.compare(*ours, said["value"], said["rounding"], margin=0.1)
            entries[example, method] = Entry(str(said.get("words", said["value"])), *ours, verdict)
    others = {place: row for place, row in rows.items() if place not in entries}
    return entries | {
        place: Entry("", *measured(row, "slope"), "") for place, row in others.items()
    }


def _ratios(job: Job, reading: Reading) -> str:
    lines = []
    for (example, target), entry in ratios(job, reading).items():
        said = printed()["accuracy"].get(example, {}).get("savings", {}).get(target, "")
        saving = with_error(100 * (1 - 1 / entry.value), 100 * entry.error / entry.value**2)
        place = [example_name(example), number(target)]
        lines.append([*place, entry.printed, entry.ours, entry.verdict, str(said), saving])
    headings = ["Printed ratio", "Our ratio", "Verdict", "Printed saving, %", "Our saving, %"]
    return markdown.grid(["Example", "ε²", *headings], lines)


def _slopes(job: Job, reading: Reading) -> str:
    lines = [
        [example_name(example), NAMES[method], entry.printed, entry.ours, entry.verdict]
        for (example, method), entry in slopes(job, reading).items()
    ]
    return markdown.grid(["Example", "Method", "Printed slope", "Our slope", "Verdict"], lines)


def _achieved(job: Job, reading: Reading) -> Iterator[str]:
    frame, lines, found = table(job, reading.ratios), [], []
    columns = {"achieved_over_target": "MISE / ε²", "bias_over_target": "Bias² / ε²"}
    columns |= {"finest_points": "Finest design", "mlmc_cost": "Cost"}
    for row in frame.to_dict("records"):
        achieved = measured(row, "achieved_over_target")
        found.append("" if math.isnan(achieved[0]) else verdicts.at_most(*achieved, 1))
        target = number(row["mise_target"]) + (" (planned)" if row["planned"] else "")
        figures = [with_error(*measured(row, column)) for column in columns]
        lines.append([example_name(row["example"]), target, *figures, found[-1]])
    yield (
        "**What MLMC's runs achieve.** The paper does not measure this. We score each run against "
        f"the true function, on 2,048 fresh points. [The full table]({job.link(reading.ratios)}) "
        "has SMC's figures, and the ratios with its pilot."
    )
    yield markdown.grid(["Example", "ε²", *columns.values(), "MISE is at most ε²"], lines)
    failing = frame[[verdict == verdicts.FAILS for verdict in found]]
    for example, rows in failing.groupby("example", sort=False):
        yield causes.likely(example_name(str(example)), causes.missed_target(rows))


def _results(job: Job, reading: Reading) -> Iterator[str]:
    yield _ratios(job, reading)
    yield markdown.shown(job, reading.figure)
    yield _slopes(job, reading)
    yield from _achieved(job, reading)


def as_read(job: Job) -> Iterator[str]:
    yield "## Table 1: the cost of a target MISE, as we read the text"
    yield (
        "The ratio is SMC's mean cost over MLMC's, without SMC's pilot run, as in the paper. "
        f"Each of ours rests on at least {table(job, 'cost_ratio').replications.min():,} runs."
    )
    yield from _results(job, AS_READ)


CHANGES = {
    ("norm", "integral"): (
        "A norm is an integral over the domain, whose volume is 100 for Griewank and 1 otherwise.",
        "That is how the paper defines the MISE.",
        "Steps 14 and 16 average, with no factor for the volume.",
    ),
    ("cost", "both"): (
        "A level pays for its coarse design again: M_ℓ (N_ℓ + N_ℓ₋₁).",
        "Step 11 runs the simulator on both designs.",
        "Section 5.1 says that those outputs are reused.",
    ),
    ("max_design", 1024): (
        "No design grows beyond 1,024 points.",
        "With integrals, Griewank's tightest target extrapolates to over a million points.",
        "The paper mentions no cap.",
    ),
}


def reconstructed(job: Job, changes: dict[str, object]) -> Iterator[str]:
    yield "## Table 1, reconstructed"
    yield (
        "These changes are the same for both examples. **They were picked because they match**, so "
        "they show what the authors may have done, and prove nothing."
    )
    lines = [
        next(
            (row for known, row in CHANGES.items() if known == change),
            (_set_by_user(*change), "", ""),
        )
        for change in changes.items()
    ]
    yield markdown.grid(["Change", "For it", "Against it"], lines)
    if table(job, RECONSTRUCTED.ratios).planned.any():
        yield (
            "A planned row simulates only each level's first 1,000 replications, and takes its "
            "cost from their V_ℓ, as SMC always does. The `readings` target checks that against "
            "whole runs."
        )
    yield from _results(job, RECONSTRUCTED)


def _set_by_user(key: str, value: object) -> str:
    return f"`{key}` is {'null' if value is None else value}."
