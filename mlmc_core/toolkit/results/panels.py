"""One panel of a fit's figure: a curve with its band, its axes and the simulated points."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from mlmc_core.arrays import Array

from ..adaptive.metamodel import ProcessMetamodel
from ..models.box import Box
from ..models.inputs import Categorical, Input, Real
from .overview import Overview
from .record import OutputFit
from .view import View

BLUE, GREY = "#0072B2", "#555555"
# Names are the user's text, and $ in them is no formula.
PLAIN: dict[str, Any] = {"parse_math": False}
NAMES = {"variance": "variance", "std": "standard deviation", "mean": "mean"}
LOG_RANGE = 100  # a quantity that spans a larger factor gets a log scale
LOG_DEPTH = 1e-6  # which reaches down no further than this share of its largest value
MAX_STEPS, CURVE_POINTS = 60, 301


class Subject:
    """One output's fit, as the panels need it."""

    def __init__(self, view: View, fit: OutputFit) -> None:
        self.view, self.box, self.fit = view, view.box, fit
        self.overview = Overview(view.box, fit.metamodel)

    def values(self, quantity: str, x: Array) -> Array:
        if quantity == "mean":
            return self.fit.metamodel.mean(x)
        return _on_scale(quantity, self.fit.metamodel.variance(x))

    def band(self, quantity: str, x: Array) -> Array | None:
        """(2, points), or None for the mean of a fit that has no interval for it."""
        metamodel, level = self.fit.metamodel, self.view.level
        if quantity != "mean":
            return _on_scale(quantity, np.array(metamodel.interval(x, level)))
        if isinstance(metamodel, ProcessMetamodel):
            return np.array(metamodel.mean_interval(x, level))
        return None

    def shares(self, quantity: str) -> Array:
        return self.overview.mean_shares if quantity == "mean" else self.overview.shares

    def is_wide(self, quantity: str) -> bool:
        low, high = _on_scale(quantity, np.quantile(self.overview.variances, [0.02, 1]))
        return quantity != "mean" and high > LOG_RANGE * low > 0


def _on_scale(quantity: str, variances: Array) -> Array:
    return np.sqrt(variances) if quantity == "std" else variances


def grid(each: Input, count: int) -> Array:
    """Values of an input, in the unit interval."""
    if 0 < each.count <= MAX_STEPS:
        return (np.arange(each.count) + 0.5) / each.count
    return each.to_unit(each.from_unit(np.linspace(0, 1, count)))


def curve(
    axes: Axes, subject: Subject, quantity: str, index: int, at: Array, colour: Any, label: str
) -> Array:
    """Draw along one input, with the others as in `at`. Returns the heights to keep in view."""
    each = subject.box.inputs[index]
    unit = grid(each, CURVE_POINTS)
    x = np.where(np.arange(subject.box.dim) == index, unit[:, None], at)
    along, values = each.from_unit(unit), subject.values(quantity, x)
    band = subject.band(quantity, x)
    shade: Any = {"color": colour, "alpha": 0.25, "lw": 0}
    shade["label"] = f"{100 * subject.view.level:g}% interval" if label == "estimate" else None
    if isinstance(each, Categorical):
        axes.plot(along, values, "o", color=colour, label=label)
        if band is not None:
            axes.bar(along, band[1] - band[0], 0.3, band[0], **shade)
    elif 0 < each.count <= MAX_STEPS:
        edges = np.append(along - 0.5, along[-1] + 0.5)
        axes.step(edges, np.append(values, values[-1]), where="post", color=colour, label=label)
        if band is not None:
            low, high = (np.append(end, end[-1]) for end in band)
            axes.fill_between(edges, low, high, step="post", **shade)
    else:
        axes.plot(along, values, color=colour, label=label)
        if band is not None:
            axes.fill_between(along, band[0], band[1], **shade)
    label_axis(axes, "x", subject.box, index)
    if band is None:
        return values
    return np.append(values, np.clip(band, values / 3, 3 * values))


def label_axis(axes: Axes, which: str, box: Box, index: int) -> None:
    each, axis = box.inputs[index], getattr(axes, f"{which}axis")
    axis.set_label_text(box.names[index], **PLAIN)
    if isinstance(each, Categorical):
        axis.set_ticks(range(each.count), map(str, each.labels), **PLAIN)
        if which == "x" and sum(len(str(label)) for label in each.labels) > 24:
            axes.tick_params("x", labelrotation=45)
    elif each.count:
        axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    elif isinstance(each, Real) and each.log:
        axes.set(**{f"{which}scale": "log"})
    margin = 0.5 if each.count else 0
    axes.set(**{f"{which}lim": (each.low - margin, each.high + margin)})


def points(axes: Axes, subject: Subject, quantity: str, index: int) -> None:
    """With one input, draw the sample moments. With more they lie off the slice, so mark where."""
    sample = subject.fit.sample
    along = subject.box.from_unit(sample.points)[:, index]
    heights = sample.means if quantity == "mean" else _on_scale(quantity, sample.variances)
    if subject.box.dim == 1 and not np.isnan(heights).all():
        look: Any = {"color": GREY, "alpha": 0.45, "lw": 0, "zorder": 1}
        label = "sample values, sized by replications"
        axes.scatter(along, heights, sizes(sample.replications), label=label, **look)
    else:
        look = {"color": GREY, "alpha": 0.3, "transform": axes.get_xaxis_transform()}
        axes.plot(along, np.full(len(along), 0.02), "|", label="simulated points", **look)


def sizes(replications: Array) -> Array:
    return 5 + 55 * np.sqrt(replications / max(replications.max(), 64))


def limit(axes: Axes, subject: Subject, quantity: str, heights: Array) -> None:
    """The fit sets the limits, so that a few wild sample variances cannot flatten it."""
    low, high = heights.min(), heights.max()
    if subject.is_wide(quantity) and high > 0:
        axes.set(yscale="log", ylim=(max(low, LOG_DEPTH * high) / 2, 2 * high))
    elif quantity != "mean" and high > 0:
        axes.set_ylim(0, 1.25 * high)


def legend_beside(axes: Axes, title: str) -> None:
    legend = axes.legend(title=title, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    for text in (legend.get_title(), *legend.get_texts()):
        text.set_parse_math(False)
