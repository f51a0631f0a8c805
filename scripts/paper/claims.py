"""The paper's claims that an experiment can judge."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ..reporting.inputs import printed, table
from ..reporting.text import NAMES, number, with_error
from .verdicts import at_most, compare, less

Rows = dict[Any, dict[Any, Any]]
SLIGHTLY = 10  # times


class Claim(NamedTuple):
    text: str
    printed: str
    ours: str
    verdict: str
    key: tuple[Any, ...] = ()
    """Its kind and its place, if a page shows it elsewhere too."""


def _rows(results: Path, name: str, *keys: str) -> Rows:
    return table(results, name).set_index(list(keys)).to_dict("index")


def _ours(row: dict[Any, Any] | None, column: str) -> tuple[float, float]:
    return (row[column], row[f"{column}_se"]) if row else (math.nan, math.nan)


def accuracy(results: Path) -> Iterator[Claim]:
    costs = _rows(results, "cost_ratio", "example", "mise_target")
    slopes = _rows(results, "slopes", "example", "method")
    for example, paper in printed()["accuracy"].items():
        yield from _costs(example, paper, costs)
        yield from _slopes(example, paper, slopes)
    for (example, target), row in costs.items():
        ours = _ours(row, "achieved_over_target")
        text = f"{NAMES[example]}: MLMC's MISE / ε² at ε² = {number(target)}"
        yield Claim(text, "at most 1", with_error(*ours), at_most(*ours, 1), ("mise", example))


def _costs(example: str, paper: dict[str, Any], costs: Rows) -> Iterator[Claim]:
    found = {}
    for target, value in paper["ratios"].items():
        ours = _ours(costs.get((example, target)), "ratio")
        found[target] = compare(*ours, value, 0.005)
        text = f"{NAMES[example]}: cost ratio at ε² = {number(target)}"
        key = "ratio", example, target
        yield Claim(text, f"{value:.2f}", with_error(*ours), found[target], key)

    # A saving is the ratio in other words. Near 100%, a few points of it hide a large factor.
    for target, words in paper["savings"].items():
        ratio, error = _ours(costs.get((example, target)), "ratio")
        saving = with_error(100 * (1 - 1 / ratio), 100 * error / ratio**2)
        text = f"{NAMES[example]}: saving at ε² = {number(target)}, in %"
        yield Claim(text, str(words), saving, found[target])


def _slopes(example: str, paper: dict[str, Any], slopes: Rows) -> Iterator[Claim]:
    name = NAMES[example]
    for method, said in paper["slopes"].items():
        ours = _ours(slopes.get((example, method)), "slope")
        verdict = compare(*ours, said["value"], said["rounding"], margin=0.1)
        words, key = str(said.get("words", said["value"])), ("slope", example, method)
        yield Claim(f"{name}: {NAMES[method]} slope", words, with_error(*ours), verdict, key)

    if steepest := paper.get("steepest_smc_slope"):
        slope, error = _ours(slopes.get((example, "smc")), "slope")
        text, verdict = f"{name}: SMC's slope obeys its bound", at_most(-slope, error, -steepest)
        yield Claim(text, f"no steeper than {steepest}", with_error(slope, error), verdict)

    for what, value in paper["theory"].items():
        row = slopes.get((example, "mlmc" if what == "phi" else what), {})
        exact = row.get("phi" if what == "phi" else "theory_slope", math.nan)
        text = f"{name}: {'φ' if what == 'phi' else f'{NAMES[what]} slope in theory'}"
        yield Claim(text, str(value), number(exact), compare(exact, 0, value, 0.005, margin=0))


def sensitivity(results: Path) -> Iterator[Claim]:
    rows, paper = _rows(results, "sobol_mse", "method", "input"), printed()["sensitivity"]
    for name, value in paper["true_indices"].items():
        exact = rows["mlmc", name]["true_index"]
        verdict = compare(exact, 0, value, 0.00005, margin=0)
        yield Claim(f"True index of {name}", str(value), number(exact, 5), verdict)

    for method, values in paper["mse"].items():
        quoted = method in paper["quoted"]
        for name, value in values.items():
            ours = _ours(rows[method, name], "mse")
            verdict = compare(*ours, value, rounding=5 * 10 ** math.floor(math.log10(value) - 3))
            text = f"MSE for {name}, {NAMES[method]}" + " (our reconstruction)" * quoted
            said, key = number(value) + " (quoted)" * quoted, ("mse", method, name)
            yield Claim(text, said, with_error(*ours), verdict, key)

    for name in paper["true_indices"]:
        yield from _comparisons(name, paper, rows)

    share = _ours(rows["mlmc", "x1"], "ranked")
    text = "Share of runs in which MLMC ranks all inputs rightly (read as: above 0.95)"
    yield Claim(text, "adequate", with_error(*share), less(0.95, 0, *share))


def _comparisons(name: str, paper: dict[str, Any], rows: Rows) -> Iterator[Claim]:
    for column, what in (("curve_mise", "conditional variance's MISE"), ("mse", "MSE")):
        mlmc, smc = (_ours(rows[method, name], column) for method in ("mlmc", "smc"))
        ours, key = f"{with_error(*mlmc)} against {with_error(*smc)}", ("beats_smc", column)
        yield Claim(f"{name}: MLMC's {what} is below SMC's", "yes", ours, less(*mlmc, *smc), key)
    for method in paper["quoted"]:
        mlmc, value = _ours(rows["mlmc", name], "mse"), paper["mse"][method][name]
        said, side, verdict = "yes", "below", less(*mlmc, value)
        if (factor := paper["mse"]["mlmc"][name] / value) > 1:
            said = f"yes, at {number(factor, 2)} times"
            side = f"only slightly (read as: up to {SLIGHTLY} times) above"
            verdict = at_most(*mlmc, SLIGHTLY * value)
        text = f"{name}: MLMC's MSE is {side} the quoted {NAMES[method]} row"
        yield Claim(text, said, f"{with_error(*mlmc)} against {number(value)}", verdict)


def theory(results: Path) -> Iterator[Claim]:
    """Those that the paper states, and does not measure."""
    for example, row in _rows(results, "decay_rates", "example").items():
        for what, column in (("bias", "squared_bias"), ("level variance", "level_variance")):
            alpha, error = _ours(row, f"{column}_alpha")
            text = f"{NAMES[example]}: the {what} falls at the assumed rate (section 6.1)"
            verdict = at_most(-alpha, error, -row["assumed_alpha"])
            yield Claim(text, f"α = {row['assumed_alpha']:g}", with_error(alpha, error), verdict)

    fewest, *_, most = table(results, "growing_levels").to_dict("records")
    (first, first_error), (last, error) = (_ours(row, "skewness") for row in (fewest, most))
    text = (
        "The estimator becomes normal as levels are added (section 4; read as: less skewed with "
        f"{most['levels']} than with {fewest['levels']})"
    )
    ours = f"{with_error(last, error)} against {with_error(first, first_error)}"
    yield Claim(text, "yes", ours, less(abs(last), error, abs(first), first_error))

    yield from _bootstrap(_rows(results, "level_variances", "example", "method"))


def _bootstrap(rows: Rows) -> Iterator[Claim]:
    """Section 5.1 calls it more effective and more robust. Differences are paired."""
    virtues = {"work_over_best": "takes less work", "overrun": "overruns less often"}
    for (example, method), row in rows.items():
        for column, virtue in virtues.items() if method != "bootstrap" else ():
            text = f"{NAMES[example]}: the bootstrap {virtue} than {NAMES.get(method, method)}"
            both = (with_error(*_ours(each, column)) for each in (rows[example, "bootstrap"], row))
            verdict = less(0, 0, *_ours(row, f"{column}_excess"))
            yield Claim(f"{text} (section 5.1)", "yes", " against ".join(both), verdict)
