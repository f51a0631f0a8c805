"""A fit in a few lines of text."""

import textwrap
from collections.abc import Iterator

import numpy as np

from mlmc_core.arrays import Array

from ..adaptive.nearest import Contradiction
from ..models.box import Box
from .overview import Overview
from .record import FitRecord, OutputFit
from .view import brief

WIDTH = 100
NAMED_OUTPUTS = 12
NAMED_INPUTS, NOTABLE_SHARE = 6, 0.03
# In the comparison with peers, ten times the calls cut the MISE about 7 to 8 times, not 10. So half
# the error takes 5 times the calls. Sobol' noise does better.
HALVING = {"sobol": 3}
USUAL_HALVING = 5


def notes(record: FitRecord) -> tuple[str, ...]:
    """With several outputs, each note says which of them it concerns."""
    concerned: dict[str, list[str]] = {}
    for fit in record.outputs:
        for note in fit.notes:
            concerned.setdefault(note, []).append(str(fit.name))
    own = (
        note if len(names) == len(record.outputs) else f"{some(names)}: {note}"
        for note, names in concerned.items()
    )
    return (*record.notes, *own)


def text(record: FitRecord) -> str:
    box, names = record.box, [fit.name for fit in record.outputs if fit.name is not None]
    domain = [f"{name} in {each}" for name, each in zip(box.names, box.inputs, strict=True)]
    title = f"Variance function of {some(names)}, over" if names else "Variance function of"
    origin = f"{record.method} method, {record.noise} noise, seed {record.seed}"
    worst = max(record.outputs, key=lambda fit: fit.relative_error)
    meaning = "of the variance" + ("" if record.error == "relative" else "'s typical size")
    lines = [
        f"{title} {some(domain)}",
        "from existing runs" if record.method == "runs" else origin,
        f"cost {record.cost:,}, error {'at most' if len(names) > 1 else 'about'} "
        f"{_percent(worst.relative_error)} {meaning}"
        + ("" if record.converged else ", NOT converged"),
    ]
    if len(record.outputs) == 1:
        lines += _facts(record, worst)
    else:
        lines += _each_output(record)
    if worst.relative_error:
        total = float(f"{record.cost * HALVING.get(record.noise, USUAL_HALVING):.2g}")
        lines.append(f"half the error would take about {total:,.0f} calls in all")
    wrapped = (textwrap.fill(line, WIDTH, subsequent_indent="  ") for line in notes(record))
    return "\n".join([*lines, *wrapped])


def contradiction(found: Contradiction, box: Box, unit: Array) -> str:
    """The warning for a chance at a point, which is given in the unit cube."""
    point = [f"{name} = {brief(value)}" for name, value in box.named(box.from_unit(unit)).items()]
    limits = (("above", found.above), ("below", found.below))
    event = " and ".join(f"{side} {limit:.6g}" for side, limit in limits if np.isfinite(limit))
    moved = ", with the limits moved to each run's own mean and spread" if found.is_moved else ""
    return (
        f"The runs contradict the fit at {some(point)}. It gives an output {event} a chance of "
        f"{found.chance:.2g}, but that holds for {found.count} of the {found.runs} nearest runs"
        f"{moved}. Trust the runs there: the output's shape may change faster than the fit's."
    )


def _each_output(record: FitRecord) -> Iterator[str]:
    count = len(record.outputs)
    for index in np.linspace(0, count - 1, min(count, NAMED_OUTPUTS)).round().astype(int):
        fit = record.outputs[index]
        yield f"{fit.name}: error {_percent(fit.relative_error)}; {'; '.join(_facts(record, fit))}"
    if count > NAMED_OUTPUTS:
        yield f"and {count - NAMED_OUTPUTS} more outputs; fit[name] prints one"


def _facts(record: FitRecord, fit: OutputFit) -> Iterator[str]:
    overview = Overview(record.box, fit.metamodel)
    low, high = np.sqrt([overview.variances.min(), overview.variances.max()])
    yield f"standard deviation {low:.3g} to {high:.3g}"
    is_flat = overview.variances.std() <= np.sqrt(fit.mise) / 2
    if is_flat and not overview.differs_between(fit.sample.points):
        yield "no input clearly changes it"
    elif record.box.dim > 1:
        notable = [
            k for k in overview.ranking[:NAMED_INPUTS] if overview.shares[k] >= NOTABLE_SHARE
        ]
        yield "driven by " + ", ".join(
            f"{record.box.names[k]} {overview.shares[k]:.0%}" for k in notable
        )


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%"


def some(items: list[str], most: int = 5) -> str:
    more = f" and {len(items) - most + 1} more"
    return ", ".join(items) if len(items) <= most else ", ".join(items[: most - 1]) + more
