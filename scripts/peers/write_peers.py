"""peers.md: the estimators beside what a user would pick instead."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ..reporting import markdown
from ..reporting.inputs import table
from ..reporting.text import number, with_error

LOW_COVERAGE = 0.92


def _geometric_mean(rows: pd.DataFrame, column: str) -> str:
    if (rows := rows[rows[column].notna()]).empty:
        return ""
    value = float(np.exp(np.log(rows[column]).mean()))
    error = value * float(np.linalg.norm(rows[f"{column}_se"] / rows[column])) / len(rows)
    return with_error(value, error)


def _listed(rows: pd.DataFrame, column: str) -> str:
    places = (
        f"{row['problem']} at {row['budget']:,} ({with_error(row[column], row[f'{column}_se'])})"
        for row in rows.to_dict("records")
    )
    return ", ".join(places) or "none"


def _wins(frame: pd.DataFrame, rivals: dict[str, str]) -> Iterator[str]:
    for column, name in rivals.items():
        ahead = frame[frame[column] + 2 * frame[f"{column}_se"] < 1]
        yield f"- Where {name} beats us by over two standard errors: {_listed(ahead, column)}."


def _low_coverage(frame: pd.DataFrame, column: str, what: str) -> str:
    low = frame[frame[column] < LOW_COVERAGE]
    return (
        f"- Our 95% {what} cover {frame[column].mean():.0%} on average, and under "
        f"{LOW_COVERAGE:.0%} in {len(low)} of {len(frame)} settings: {_listed(low, column)}."
    )


def _variance(frame: pd.DataFrame) -> list[str]:
    rivals = {"baseline_trimmed_gain": "the baseline", "hetgpy_trimmed_gain": "hetGPy"}
    rows = [
        [str(kind), str(coupling), str(len(group)), f"{budget:,}"]
        + [_geometric_mean(group, column) for column in (*rivals, "stated_over_true")]
        for (kind, coupling, budget), group in frame.groupby(["set", "coupling", "budget"])
    ]
    headings = ["Set", "Coupling", "Problems", "Calls", "Baseline's MISE / ours"]
    return [
        "Geometric means over the problems. Above 1, a rival's error is larger than ours.",
        markdown.grid([*headings, "hetGPy's MISE / ours", "Our stated / true error"], rows),
        "\n".join([*_wins(frame, rivals), _low_coverage(frame, "coverage", "bands")]),
    ]


def _quantiles(frame: pd.DataFrame) -> list[str]:
    rivals, rows = {"hetgpy_gain": "hetGPy", "boosting_gain": "boosting"}, []
    for budget, group in frame.groupby("budget"):
        smooth = group[group.output == "continuous"]
        spans = (smooth[["below", "above"]], smooth[["lowest_third", "highest_third"]])
        rows.append(
            [f"{budget:,}"]
            + [_geometric_mean(group, column) for column in rivals]
            + [f"{number(s.min().min(), 2)} to {number(s.max().max(), 2)}" for s in spans]
        )
    headings = ["Calls", "hetGPy's loss / ours", "Boosting's loss / ours"]
    return [
        "Geometric means of the losses' ratios, and the tails' range over continuous outputs.",
        markdown.grid([*headings, "Share in a 5% tail", "The same, by thirds"], rows),
        "\n".join(
            [*_wins(frame, rivals), _low_coverage(frame, "mean_coverage", "intervals for the mean")]
        ),
    ]


def _indices(frame: pd.DataFrame) -> str:
    frame = frame.assign(problem=frame.function + "'s " + frame.order + " order")
    lost = frame[~frame.winner.isin(["ours", "tie", "unclear", "no rival"])].to_dict("records")
    places = ", ".join(f"{row['winner']} on {row['problem']} at {row['budget']:,}" for row in lost)
    return (
        f"- Our error is the lowest by over two standard errors in {(frame.winner == 'ours').sum()}"
        f" of {len(frame)} settings. Where a rival's is: {places or 'none'}.\n"
        + _low_coverage(frame, "coverage", "intervals")
    )


def build(results: Path) -> None:
    markdown.write(
        results,
        "peers",
        "Beside the peers",
        "## Variance functions",
        *_variance(table(results, "variance_peers")),
        markdown.shown(results, "peer_errors.png", "variance_peers"),
        "## Quantiles and the mean",
        *_quantiles(table(results, "quantile_peers")),
        markdown.shown(results, "quantile_peers"),
        "## Sobol' indices",
        _indices(table(results, "index_peers")),
        markdown.shown(results, "index_peers"),
        "## Sobol' indices from existing runs",
        _indices(table(results, "runs_peers")),
        markdown.shown(results, "runs_peers"),
    )
