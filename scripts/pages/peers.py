"""peers.md: the estimators beside what a user would pick instead."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ..reporting import number, table, with_error
from . import markdown
from .targets import COVERAGE, Target, verdict_of

WEAK_GAIN, STRONG_GAIN = 1.5, 5


def _span(rows: pd.DataFrame, column: str) -> str:
    ends = (rows.iloc[index] for index in (rows[column].argmin(), rows[column].argmax()))
    return " to ".join(with_error(row[column], row[f"{column}_se"]) for row in ends)


def _each(
    what: str, target: str, rows: pd.DataFrame, column: str, met: "pd.Series[bool]"
) -> Target:
    missed = ", ".join(
        f"{name} ({number(value)})" for name, value in rows[~met][["problem", column]].to_numpy()
    )
    return (
        what,
        target,
        _span(rows, column),
        verdict_of(not missed) + f" on {missed}" * bool(missed),
    )


def _variance_targets(frame: pd.DataFrame) -> Iterator[Target]:
    for (kind, budget), rows in frame.groupby(["set", "budget"]):
        where = f"{kind}, {budget:,} calls"
        if len(weak := rows[rows.coupling == "weak"]):
            gain = np.exp(np.log(weak.baseline_gain).mean())
            error = gain * np.linalg.norm(weak.baseline_gain_se / weak.baseline_gain) / len(weak)
            what = f"Baseline's MISE / ours, weak coupling; {where}"
            found = with_error(gain, error)
            yield what, f"geometric mean at least {WEAK_GAIN}", found, verdict_of(gain >= WEAK_GAIN)
            met = weak.baseline_gain + 2 * weak.baseline_gain_se >= 1
            yield _each(what, "each at least 1, within 2 SE", weak, "baseline_gain", met)
        if len(strong := rows[rows.coupling == "strong"]):
            what, met = f"The same, strong coupling; {where}", strong.baseline_gain >= STRONG_GAIN
            yield _each(what, f"each at least {STRONG_GAIN}", strong, "baseline_gain", met)
        if len(tried := rows[rows.hetgpy_gain.notna()]):
            what = f"hetGPy's MISE / ours; {where}"
            yield _each(what, "each above 1", tried, "hetgpy_gain", tried.hetgpy_gain > 1)
        target, met = "each {} to {}".format(*COVERAGE), rows.coverage.between(*COVERAGE)
        yield _each(f"Our coverage; {where}", target, rows, "coverage", met)


def _index_targets(frame: pd.DataFrame) -> Iterator[Target]:
    frame = frame.assign(problem=frame.function + ", " + frame.order + " order")
    for budget, rows in frame.groupby("budget"):
        lost = rows[~rows.winner.isin(["ours", "tie"])]
        found = ", ".join(f"{name}: {count}" for name, count in rows.winner.value_counts().items())
        places = "; ".join(lost.problem + " (" + lost.winner + ")")
        verdict = verdict_of(not places) + f" on {places}" * bool(places)
        yield f"Lowest error; {budget:,} calls", "ours, or a tie", found, verdict
        target, met = f"each at least {COVERAGE[0]}", rows.coverage >= COVERAGE[0]
        yield _each(f"Our coverage; {budget:,} calls", target, rows, "coverage", met)


def build(results: Path) -> None:
    headings = ["", "Target", "Measured", "Verdict"]
    markdown.write(
        results,
        "peers",
        "Beside the peers",
        "## Variance functions",
        markdown.grid(headings, _variance_targets(table(results, "variance_peers"))),
        markdown.shown(results, "peer_errors.png", "variance_peers"),
        "## Sobol' indices",
        markdown.grid(headings, _index_targets(table(results, "index_peers"))),
        markdown.shown(results, "index_peers"),
    )
