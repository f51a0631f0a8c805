"""How a measured figure is judged against a printed one, a claim or a target."""

import math

REPRODUCED, CLOSE, DIFFERS = "reproduced", "close", "not reproduced"
HOLDS, UNCLEAR, FAILS = "holds", "unclear", "does not hold"
NOT_RUN = "not run"

RULE = f"""\
- **{REPRODUCED}**: ours is within 2√2 standard errors of the printed value, plus its rounding.
  The √2 allows the printed value the same Monte Carlo error as ours. If one standard error
  alone reaches beyond {CLOSE}, such an agreement is only **{UNCLEAR}**.
- **{CLOSE}**: not that, but within a factor of 1.5 (ratios, MSEs) or 0.1 (slopes). A saving has
  the verdict of the ratio that it restates.
- **{DIFFERS}**: neither.
- A claim that one thing is less than another **{HOLDS}**, or **{FAILS}**, if the difference
  exceeds two standard errors, and is **{UNCLEAR}** otherwise. A bound also **{HOLDS}**
  whenever our mean is within it."""


def compare(
    ours: float, error: float, printed: float, rounding: float, margin: float | None = None
) -> str:
    """Without a `margin`, closeness is by a factor."""
    if math.isnan(ours):
        return NOT_RUN
    if abs(ours - printed) <= 2 * math.sqrt(2) * error + rounding:
        return UNCLEAR if error > (printed / 2 if margin is None else margin) else REPRODUCED
    close = 1 / 1.5 <= ours / printed <= 1.5 if margin is None else abs(ours - printed) <= margin
    return CLOSE if close else DIFFERS


def less(value: float, error: float, other: float, other_error: float = 0) -> str:
    if math.isnan(value + other):
        return NOT_RUN
    if abs(other - value) <= 2 * math.hypot(error, other_error):
        return UNCLEAR
    return HOLDS if value < other else FAILS


def at_most(value: float, error: float, bound: float) -> str:
    return HOLDS if value <= bound else less(value, error, bound)
