"""How a measured figure is judged against a printed one, or against a claim."""

import math

REPRODUCED, CLOSE, DIFFERS = "reproduced", "close", "not reproduced"
HOLDS, UNCLEAR, FAILS = "holds", "unclear", "does not hold"
NOT_RUN = "not run"
DIFFERENT = (CLOSE, DIFFERS)

RULE = f"""\
## How the verdicts are reached

The printed values are for the paper's settings, whatever the settings of this run.

- A value is **{REPRODUCED}** if ours is within 2√2 standard errors of it, plus its rounding. The
  √2 allows it the same Monte Carlo error as ours.
- Otherwise it is **{CLOSE}** within a factor of 1.5, or within 0.1 for a slope, and
  **{DIFFERS}** beyond that.
- A claim that one thing is less than another **{HOLDS}**, or **{FAILS}**, if they differ by more
  than two standard errors. A bound also **{HOLDS}** whenever our mean is within it.
- A verdict is **{UNCLEAR}** if our standard error is too large to tell."""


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
