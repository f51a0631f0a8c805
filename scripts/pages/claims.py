"""Every numerical claim of the paper's section 6: (claim, printed, ours, verdict)."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..reporting import NAMES, number, printed, table, with_error
from . import verdicts
from .verdicts import compare, less

Claim = tuple[str, str, str, str]
Rows = dict[Any, dict[Any, Any]]


def _rows(results: Path, name: str, *keys: str) -> Rows:
    return table(results, name).set_index(list(keys)).to_dict("index")


def _ours(row: dict[str, Any] | None, column: str) -> tuple[float, float]:
    return (row[column], row[f"{column}_se"]) if row else (math.nan, math.nan)


def accuracy(results: Path) -> Iterator[Claim]:
    costs = _rows(results, "cost_ratio", "example", "mise_target")
    slopes = _rows(results, "slopes", "example", "method")
    for example, paper in printed()["accuracy"].items():
        name = NAMES[example]
        for target, value in paper["ratios"].items():
            ours = _ours(costs.get((example, target)), "ratio")
            claim = f"{name}: cost ratio at ε² = {number(target)}"
            yield claim, f"{value:.2f}", with_error(*ours), compare(*ours, value, 0.005)

        for target, said in paper["savings"].items():
            ratio, error = _ours(costs.get((example, target)), "ratio")
            ours = 100 * (1 - 1 / ratio), 100 * error / ratio**2
            verdict = compare(*ours, said["value"], said["rounding"], margin=5)
            claim = f"{name}: saving at ε² = {number(target)}, in %"
            yield claim, str(said.get("words", said["value"])), with_error(*ours), verdict

        for method, said in paper["slopes"].items():
            ours = _ours(slopes.get((example, method)), "slope")
            verdict = compare(*ours, said["value"], said["rounding"], margin=0.1)
            claim = f"{name}: {NAMES[method]} slope"
            yield claim, str(said.get("words", said["value"])), with_error(*ours), verdict

        for key, value in paper["theory"].items():
            row = slopes.get((example, "mlmc" if key == "phi" else key), {})
            exact = row.get("phi" if key == "phi" else "theory_slope", math.nan)
            claim = f"{name}: {'φ' if key == 'phi' else f'{NAMES[key]} slope in theory'}"
            yield claim, str(value), number(exact), compare(exact, 0, value, 0.005, margin=0)

    for (example, target), row in costs.items():
        ours = _ours(row, "achieved_over_target")
        verdict = verdicts.HOLDS if ours[0] <= 1 else less(*ours, 1)
        claim = f"{NAMES[example]}: MLMC's MISE / ε² at ε² = {number(target)}"
        yield claim, "at most 1", with_error(*ours), verdict


def sensitivity(results: Path) -> Iterator[Claim]:
    rows, paper = _rows(results, "sobol_mse", "method", "input"), printed()["sensitivity"]
    for name, value in paper["true_indices"].items():
        exact = rows["mlmc", name]["true_index"]
        verdict = compare(exact, 0, value, 0.00005, margin=0)
        yield f"True index of {name}", str(value), number(exact, 5), verdict

    for method, values in paper["mse"].items():
        quoted = method in paper["quoted"]
        for name, value in values.items():
            ours, rounding = (
                _ours(rows[method, name], "mse"),
                5 * 10 ** math.floor(math.log10(value) - 3),
            )
            claim = f"MSE for {name}, {NAMES[method]}" + (" (our reconstruction)" if quoted else "")
            said = number(value) + (" (quoted)" if quoted else "")
            yield claim, said, with_error(*ours), compare(*ours, value, rounding)

    for name in paper["true_indices"]:
        for column, what in (("curve_mise", "conditional variance's MISE"), ("mse", "MSE")):
            mlmc, smc = (_ours(rows[method, name], column) for method in ("mlmc", "smc"))
            ours_text = f"{with_error(*mlmc)} against {with_error(*smc)}"
            yield f"{name}: MLMC's {what} is below SMC's", "yes", ours_text, less(*mlmc, *smc)
        for method in paper["quoted"]:
            mlmc, value = _ours(rows["mlmc", name], "mse"), paper["mse"][method][name]
            ahead = paper["mse"]["mlmc"][name] < value
            verdict = less(*mlmc, value) if ahead else less(value, 0, *mlmc)
            side = "below" if ahead else "above"
            claim = f"{name}: MLMC's MSE is {side} the quoted {NAMES[method]} row"
            yield claim, "yes", f"{with_error(*mlmc)} against {number(value)}", verdict

    share = _ours(rows["mlmc", "x1"], "ranked")
    claim = "Share of runs in which MLMC ranks all inputs rightly (read as: above 0.95)"
    yield claim, "adequate", with_error(*share), less(0.95, 0, *share)
