"""The likely cause of each result that does not reproduce. docs/reproduction.md has the reasoning.

Each function returns None if this run's tables do not bear its cause out.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..reporting.text import number, with_error

NEARLY_CONSTANT = 1.25
"""Values are taken as one constant if the largest is at most this many times the smallest."""

BOUND = "SMC's bound rests on the assumed α, and a bias that falls more slowly needs finer designs."
RATE = (
    "Assumption 4 ties α to the design's spacing, so it guarantees at most α = γ/d. That is 1 in "
    "both of the paper's examples."
)
RECONSTRUCTIONS = (
    "The paper quotes the Nadaraya–Watson and wavelet rows from Castellan, Cousien and Tran "
    "(2020). Ours are reconstructions, so a difference there says nothing about either paper."
)


def _span(values: "pd.Series[float]") -> str:
    low, high = number(values.min(), 2), number(values.max(), 2)
    return low if low == high else f"{low} to {high}"


def _listed(texts: Iterable[str]) -> str:
    return " and ".join(texts)


def design_sizes(rows: pd.DataFrame, differing: list[float], growth: float) -> str | None:
    """Explain the ratios at the `differing` targets by the designs that they imply.

    `rows` are one example's, from Table 1. Each level multiplies its design's size by `growth`.
    """
    per_point = rows.ratio / rows.finest_points
    if len(rows) < 2 or per_point.max() > NEARLY_CONSTANT * per_point.min():
        return None
    rows = rows[rows.mise_target.isin(differing)]
    implied = rows.finest_points * rows.paper_ratio / rows.ratio
    # The ratio rises with the design, so taking the two as independent overstates this error.
    errors = implied * np.hypot(
        rows.ratio_se / rows.ratio, rows.finest_points_se / rows.finest_points
    )
    levels = abs(np.log(rows.finest_points / implied)) / np.log(growth)
    return (
        f"Our ratio is {_span(per_point)} times the finest design's size at every target. So the "
        f"printed ratio at ε² = {_listed(map(number, rows.mise_target))} implies a design of "
        f"{_listed(map(with_error, implied, errors))} points, against our "
        f"{_listed(map(with_error, rows.finest_points, rows.finest_points_se))}. Each level "
        f"multiplies the design by {growth:g}, so the runs stop {_span(levels)} levels apart."
    )


def fixed_design(rows: pd.DataFrame) -> str | None:
    """Explain a printed ratio that stays the same from target to target."""
    paper, sizes = rows.paper_ratio.dropna(), rows.finest_points
    is_flat = len(paper) > 1 and paper.max() <= NEARLY_CONSTANT * paper.min()
    if not is_flat or sizes.max() <= NEARLY_CONSTANT * sizes.min():
        return None
    return (
        "A flat ratio, with both slopes at −1, means that the authors' finest design stayed the "
        f"same at every target. Ours grows from {number(sizes.min())} to {number(sizes.max())} "
        "points, as Algorithm 1's stopping rule asks."
    )


def bias_left(rows: pd.DataFrame) -> str | None:
    """Explain a MISE above its target. Algorithm 1 allows the squared bias half of ε²."""
    if (rows.bias_over_target <= 0.5).any():
        return None
    return (
        "The squared bias exceeds its half of ε². The stopping rule underestimates it when two "
        "small designs agree by chance, and when the bias falls more slowly than the assumed α."
    )


def below_the_floor(floors: pd.DataFrame) -> str | None:
    """Explain Table 2, from the table of its sampling floors."""
    rows = floors[floors.method == "mlmc"]
    times = rows.floor / rows.paper_mse
    if (times <= 1).any():
        return None
    return (
        f"The printed MLMC errors lie {_span(times)} times below the error that sampling Var(Y) "
        "alone causes. So the authors probably had a nearly exact Var(Y), and a less noisy "
        "metamodel, as Sobol' noise or a larger budget gives."
    )
