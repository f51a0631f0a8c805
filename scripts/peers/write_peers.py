"""peers.md: the estimators beside what a user would pick instead."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ..reporting import markdown
from ..reporting.inputs import table
from ..reporting.text import number, with_error

WEAK_GAIN, STRONG_GAIN = 1.5, 5
STATED = 0.7, 1.4
COVERAGE = 0.92, 0.99
Target = tuple[str, str, str, str]


def verdict_of(met: bool) -> str:
    return "met" if met else "**missed**"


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


def _geometric_mean(rows: pd.DataFrame, column: str) -> tuple[float, float]:
    value = float(np.exp(np.log(rows[column]).mean()))
    return value, value * float(np.linalg.norm(rows[f"{column}_se"] / rows[column])) / len(rows)


def _no_worse(what: str, rows: pd.DataFrame, column: str) -> Target:
    met = rows[column] + 2 * rows[f"{column}_se"] >= 1
    return _each(what, "each at least 1, within 2 SE", rows, column, met)


def _variance_targets(frame: pd.DataFrame) -> Iterator[Target]:
    baseline, hetgpy, stated = "baseline_trimmed_gain", "hetgpy_trimmed_gain", "stated_over_true"
    for (kind, budget), rows in frame.groupby(["set", "budget"]):
        where = f"{kind}, {budget:,} calls"
        if len(weak := rows[rows.coupling == "weak"]):
            gain, error = _geometric_mean(weak, baseline)
            what = f"Baseline's MISE / ours, weak coupling; {where}"
            found = with_error(gain, error)
            yield what, f"geometric mean at least {WEAK_GAIN}", found, verdict_of(gain >= WEAK_GAIN)
            yield _no_worse(what, weak, baseline)
        if len(strong := rows[rows.coupling == "strong"]):
            what, met = f"The same, strong coupling; {where}", strong[baseline] >= STRONG_GAIN
            yield _each(what, f"each at least {STRONG_GAIN}", strong, baseline, met)
        if len(tried := rows[rows[hetgpy].notna()]):
            yield _no_worse(f"hetGPy's MISE / ours; {where}", tried, hetgpy)
        target, met = "each {} to {}".format(*STATED), rows[stated].between(*STATED)
        yield _each(f"Our stated error / true error; {where}", target, rows, stated, met)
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
