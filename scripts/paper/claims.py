"""The paper's claims, besides its tables' entries, that an experiment can judge."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..engine.reporting.inputs import printed, table
from ..engine.reporting.job import Job
from ..engine.reporting.text import NAMES, number, with_error
from . import causes
from .verdicts import at_most, compare, less

Row = dict[Any, Any]
SLIGHTLY = 10
"""We read the paper's "slightly" as at most this many times."""


class Claim(NamedTuple):
    text: str
    printed: str
    ours: str
    verdict: str
    cause: str | None = None
    """This is shown if the claim does not hold."""


def rows_by(job: Job, name: str, *keys: str) -> dict[Any, Row]:
    return table(job, name).set_index(list(keys)).to_dict("index")


def measured(row: Row | None, column: str) -> tuple[float, float]:
    """Return a value and its standard error, or NaN if this run's settings left the row out."""
    return (row[column], row[f"{column}_se"]) if row else (math.nan, math.nan)


def closed_forms(job: Job) -> Iterator[Claim]:
    slopes = rows_by(job, "slopes", "example", "method")
    for example, paper in printed()["accuracy"].items():
        for what, value in paper["theory"].items():
            if what == "phi":
                text, exact = "φ", slopes.get((example, "mlmc"), {}).get("phi", math.nan)
            else:
                text = f"{NAMES[what]}'s slope in theory"
                exact = slopes.get((example, what), {}).get("theory_slope", math.nan)
            verdict = compare(exact, 0, value, 0.005, margin=0)
            yield Claim(f"{NAMES[example]}: {text}", str(value), number(exact), verdict)

    errors = rows_by(job, "sobol_mse", "method", "input")
    for name, value in printed()["sensitivity"]["true_indices"].items():
        exact = errors["mlmc", name]["true_index"]
        verdict = compare(exact, 0, value, 0.00005, margin=0)
        yield Claim(f"True index of {name}", str(value), number(exact, 5), verdict)


def others(job: Job) -> Iterator[Claim]:
    slopes = rows_by(job, "slopes", "example", "method")
    for example, paper in printed()["accuracy"].items():
        if steepest := paper.get("steepest_smc_slope"):
            slope, error = measured(slopes.get((example, "smc")), "slope")
            text = f"{NAMES[example]}: SMC's slope obeys its bound"
            verdict = at_most(-slope, error, -steepest)
            yield Claim(
                text, f"no steeper than {steepest}", "under Figure 2", verdict, causes.BOUND
            )

    errors = rows_by(job, "sobol_mse", "method", "input")
    for name in printed()["sensitivity"]["true_indices"]:
        mlmc, smc = (measured(errors[method, name], "curve_mise") for method in ("mlmc", "smc"))
        text = f"MLMC's MISE for Var(Y given {name}) is below SMC's"
        ours = f"{with_error(*mlmc)} against {with_error(*smc)}"
        yield Claim(text, "yes", ours, less(*mlmc, *smc))

    share = measured(errors["mlmc", "x1"], "ranked")
    text = "MLMC ranks the inputs rightly, in a share of runs above 0.95"
    yield Claim(text, '"adequate"', with_error(*share), less(0.95, 0, *share))


def mlmc_against(job: Job) -> dict[str, dict[str, str]]:
    """Judge, for each rival and input, how the paper says MLMC's MSE compares with the rival's."""
    errors, paper = rows_by(job, "sobol_mse", "method", "input"), printed()["sensitivity"]
    found: dict[str, dict[str, str]] = {}
    for rival in ("smc", *paper["quoted"]):
        found[rival] = {}
        for name, value in paper["mse"][rival].items():
            mlmc = measured(errors["mlmc", name], "mse")
            if rival == "smc":
                text = f"below: {less(*mlmc, *measured(errors[rival, name], 'mse'))}"
            elif paper["mse"]["mlmc"][name] <= value:
                text = f"below: {less(*mlmc, value)}"
            else:
                text = f"only slightly above: {at_most(*mlmc, SLIGHTLY * value)}"
            found[rival][name] = text
    return found


def theory(job: Job) -> Iterator[Claim]:
    """The paper states these, and does not measure them."""
    for example, row in rows_by(job, "decay_rates", "example").items():
        for what, column in (("bias", "squared_bias"), ("level variance", "level_variance")):
            alpha, error = measured(row, f"{column}_alpha")
            text = f"{NAMES[example]}: the {what} falls at the assumed rate"
            verdict = at_most(-alpha, error, -row["assumed_alpha"])
            said = f"α = {row['assumed_alpha']:g}"
            yield Claim(text, said, with_error(alpha, error), verdict, causes.RATE)

    fewest, *_, most = table(job, "growing_levels").to_dict("records")
    (first, first_error), (last, error) = (measured(row, "skewness") for row in (fewest, most))
    text = (
        f"The estimator becomes normal: it is less skewed with {most['levels']} levels "
        f"than with {fewest['levels']}"
    )
    ours = f"{with_error(last, error)} against {with_error(first, first_error)}"
    yield Claim(text, "yes", ours, less(abs(last), error, abs(first), first_error))


def bootstrap_against(job: Job) -> dict[tuple[str, str], list[str]]:
    """Judge, for each example and rival, that the bootstrap works less, and overruns less often.

    Section 5.1 calls it more effective and more robust. The differences are paired.
    """
    columns = ("work_over_best_excess", "overrun_excess")
    return {
        (example, method): [less(0, 0, *measured(row, column)) for column in columns]
        for (example, method), row in rows_by(job, "level_variances", "example", "method").items()
        if method != "bootstrap"
    }
