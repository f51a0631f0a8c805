"""One look for all figures. Series differ by marker or dash as well as by (Okabe–Ito) colour."""

from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from ..files import atomically
from .job import KEPT_NOTE, Job

BLUE, VERMILION, GREEN, PURPLE, GREY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#666666"
SERIES: list[dict[str, Any]] = [
    {"color": color, "marker": marker}
    for color, marker in zip((BLUE, VERMILION, GREEN, PURPLE), "os^D", strict=True)
]
METHODS = dict(zip(("mlmc", "smc", "adaptive_random", "adaptive_sobol"), SERIES, strict=True))
METHODS["paper"] = METHODS["mlmc"]

mpl.rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "legend.fontsize": 8,
        "lines.markersize": 4.5,
        "lines.linewidth": 1.3,
        "errorbar.capsize": 2,
        "pdf.fonttype": 42,
    }
)


def panels(count: int, width: float = 3.9, height: float = 3.3) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width * count, height), layout="constrained")
    return figure, figure.subplots(1, count, squeeze=False)[0]


def save(figure: Figure, job: Job) -> None:
    """Write each of the rule's outputs, in the format of its suffix."""
    if job.kept:
        figure.supxlabel(KEPT_NOTE, fontsize=7, color=GREY)
    for path in job.every_output():
        undated: Any = {"metadata": {"CreationDate": None}} if path.suffix == ".pdf" else {}
        with atomically(path) as partial:
            figure.savefig(partial, dpi=200, **undated)
