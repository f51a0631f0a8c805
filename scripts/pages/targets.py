"""This project's own targets for the adaptive method: (what, target, measured, verdict)."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..reporting import NAMES, number, printed, table, with_error
from .verdicts import NOT_RUN

Target = tuple[str, str, str, str]
Row = dict[Any, Any]

COST_GAINS = {
    ("initial_value", 1e-5, "adaptive_random"): 2.5,
    ("griewank", 0.01, "adaptive_random"): 7,
    ("initial_value", 1e-5, "adaptive_sobol"): 100,
    ("griewank", 0.01, "adaptive_sobol"): 100,
}
HETGPY_GAINS = {"initial_value": 3, "griewank": 1.5}
COVERAGE = 0.92, 0.99
OVER_SINGLE_LEVEL = 2


def verdict_of(met: bool) -> str:
    return "met" if met else "**missed**"


def _measured(row: Row, column: str) -> str:
    return with_error(row[column], row[f"{column}_se"])


def _every_setting(
    what: str, target: str, rows: dict[str, Row], column: str, met: list[bool]
) -> Target:
    low, high = (pick(rows.values(), key=lambda row: row[column]) for pick in (min, max))
    missed = [
        f"{name}: {_measured(rows[name], column)}"
        for name, ok in zip(rows, met, strict=True)
        if not ok
    ]
    verdict = f"{verdict_of(False)} at {'; '.join(missed)}" if missed else verdict_of(True)
    measured = f"{_measured(low, column)} to {_measured(high, column)}"
    return f"{what}, {len(rows)} settings", target, measured, verdict


def _accuracy(what: str, rows: dict[str, Row]) -> Iterator[Target]:
    column = "achieved_over_target"
    met = [row[column] <= 1 + 2 * row[f"{column}_se"] for row in rows.values()]
    yield _every_setting(f"MISE / ε², {what}", "at most 1, within 2 SE", rows, column, met)
    met = [COVERAGE[0] <= row["coverage"] <= COVERAGE[1] for row in rows.values()]
    yield _every_setting(f"Coverage, {what}", "{} to {}".format(*COVERAGE), rows, "coverage", met)


def measured(results: Path, with_hetgpy: bool) -> Iterator[Target]:
    efficiency = table(results, "efficiency").to_dict("records")
    rows = {
        f"{NAMES[row['example']]}, ε² = {number(row['mise_target'])}, {NAMES[row['method']]}": row
        for row in efficiency
        if row["method"].startswith("adaptive")
    }
    yield from _accuracy("the paper's examples", rows)
    hard = {
        f"{r['model']}, {r['noise']}": r for r in table(results, "hard_models").to_dict("records")
    }
    yield from _accuracy("harder models", hard)

    by_setting = {(row["example"], row["mise_target"], row["method"]): row for row in efficiency}
    for (example, target, method), gain in COST_GAINS.items():
        what = f"{NAMES[example]}, ε² = {number(target)}: paper's cost / ours ({NAMES[method]})"
        found, verdict = "", NOT_RUN
        if row := by_setting.get((example, target, method), {}):
            found, verdict = _measured(row, "gain"), verdict_of(row["gain"] >= gain)
        yield what, f"at least {gain}", found, verdict

    for name, row in hard.items():
        if name.startswith("uncoupled"):
            met = verdict_of(row["over_single_level"] <= OVER_SINGLE_LEVEL)
            what = f"{name}: cost / the best single level's"
            yield (
                what,
                f"about {OVER_SINGLE_LEVEL}, read as at most {OVER_SINGLE_LEVEL}",
                _measured(row, "over_single_level"),
                met,
            )

    for row in table(results, "sobol_peers").to_dict("records"):
        if row["function"] == "ishigami":
            best = min(each[row["input"]] for each in printed()["sensitivity"]["mse"].values())
            what = f"Ishigami, MSE for {row['input']} at a cost of {number(row['adaptive_cost'])}"
            met = verdict_of(row["adaptive_mse"] < best)
            yield what, f"below {number(best)}", _measured(row, "adaptive_mse"), met

    peers = table(results, "hetgpy").to_dict("records") if with_hetgpy else []
    for example, gain in HETGPY_GAINS.items():
        what = f"{NAMES[example]}: hetGPy's MISE, on its better design, / ours"
        found, verdict = "", f"{NOT_RUN}: see `extensions.hetgpy.in_summary`"
        if designs := [r for r in peers if (r["example"], r["method"]) == (example, "hetgpy")]:
            row = min(designs, key=lambda row: row["achieved_mise"])
            found, verdict = (
                _measured(row, "over_adaptive"),
                verdict_of(row["over_adaptive"] >= gain),
            )
        yield what, f"at least {gain}", found, verdict
