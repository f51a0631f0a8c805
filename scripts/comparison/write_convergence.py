"""convergence.md: what each example's pilot says, in plain words."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from mlmc_core.smc import PILOT_REPLICATIONS

from ..engine.reporting import markdown
from ..engine.reporting.inputs import runs, table
from ..engine.reporting.job import Job
from ..engine.reporting.text import listed, number, with_error
from .tabulate_convergence import remark

Row = dict[Any, Any]
NAMES = {"mlmc": "MLMC", "smc": "SMC", "plain": "the plain smoother"}
STRONG, WEAK = 0.95, 0.5  # correlations of neighbours
RARE = 15  # with kurtosis κ, about one draw in κ carries the variance


def _simulator(pilot: Row, rates: Row) -> str:
    def shown(name: str) -> str:
        return with_error(rates[name], rates[f"{name}_se"])

    if rates["correlation"] > STRONG:
        coupling = "strongly coupled, as MLMC needs"
    elif rates["correlation"] > WEAK:
        coupling = "partly coupled, so MLMC's finer levels stay costly"
    else:
        coupling = "hardly coupled, so MLMC has little to gain"
    if rates["output_kurtosis"] > RARE:
        tails = "Rare or extreme outputs dominate the variance, so every level needs many runs"
    else:
        tails = "Rare events do not dominate the variance, as far as the pilot can see"
    return (
        f"The variance is about {shown('size')}, as a root mean square. Nearby points are "
        f"{coupling}: their outputs have a correlation of {shown('correlation')}. {tails}. The "
        f"outputs' kurtosis is {shown('output_kurtosis')}, where a normal output has 3."
    )


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{number(seconds / length, 2)} {unit}"
    return f"{number(seconds, 2)} s" if seconds >= 1 else "under a second"


def _cheapest(row: Row, seconds_a_call: float) -> str:
    costs = {name: row[f"{name}_cost"] for name in NAMES if not math.isnan(row[f"{name}_cost"])}
    opening = f"- At ε² = {number(row['mise_target'])},"
    if not costs:
        return f"{opening} the pilot cannot resolve the bias, and no method looks within reach."
    least = min(costs.values())
    best = min(costs, key=costs.__getitem__)
    # Forecasts are good to about a factor of 2.
    close = [NAMES[name] for name in costs if name != best and costs[name] < 2 * least]
    line = f"{opening} {NAMES[best]} should be cheapest: {number(least, 2)} calls a run, which "
    line += f"take {_duration(least * seconds_a_call)} here."
    if close:
        line += f" That is too close to {listed(close)} to be sure."
    if best == "plain":
        line += " Its forecast is often too low, most of all for a skewed output."
    if not row["resolved"]:
        line += " **The pilot cannot resolve this target's bias or costs,** so they are rough."
    return line


def _size_of_comparison(pilot: Row, forecasts: pd.DataFrame) -> str:
    """Each run has MLMC's calls, as many for the plain smoother, and SMC's pilot."""
    rows = forecasts.dropna(subset="mlmc_cost")
    if rows.empty or not pilot["is_own"]:
        return ""
    costs = pilot["runs"] * (2 * rows.mlmc_cost + PILOT_REPLICATIONS * rows.finest_points)
    sizes = [
        f"{number(cost, 2)} calls ({_duration(cost * pilot['seconds'] / pilot['cost'])}) "
        f"at ε² = {number(target)}"
        for cost, target in zip(costs, rows.mise_target, strict=True)
    ]
    return (
        f"To measure this, the `comparison` target makes {pilot['runs']} runs of each method. On "
        f"one core that is about {listed(sizes)}, beside any reference sample. To spend less, give "
        "the example fewer `replications` or `mise_targets`."
    )


def _example(pilot: Row, rates: pd.DataFrame, forecasts: pd.DataFrame) -> Iterator[str]:
    yield f"### {markdown.name(pilot['example'])}"
    yield remark(pilot) and f"**{remark(pilot)}**"
    for fit in rates[rates.example == pilot["example"]].to_dict("records"):
        yield _simulator(pilot, fit)
        yield f"The pilot took {pilot['cost']:,} calls, and {_duration(pilot['seconds'])}."
        own = forecasts[forecasts.example == pilot["example"]]
        seconds_a_call = pilot["seconds"] / pilot["cost"]
        yield "\n".join(_cheapest(row, seconds_a_call) for row in own.to_dict("records"))
        if not own.resolved.all():
            yield "A larger `convergence.budget` resolves more."
        yield _size_of_comparison(pilot, own)


def build(job: Job, changed: dict[str, str]) -> None:
    rates, forecasts = table(job, "convergence_rates"), table(job, "forecast")
    pilots = runs(job).to_dict("records")
    markdown.write(
        job,
        "The convergence test",
        "## What the pilots say",
        *(block for pilot in pilots for block in _example(pilot, rates, forecasts)),
        "## Forecasts and settings",
        markdown.changes(changed),
        markdown.shown(job, "forecast", "convergence_rates"),
        f"[suggested.yaml]({job.link('suggested')}) has these settings for your own "
        "examples, and targets if you gave none. Give it after your own file in `--configfile`. "
        "The `comparison` target then measures what is forecast here.",
        "## The levels",
        markdown.shown(job, "convergence_figure", "convergence"),
    )
