"""The reconstruction's Figure 2."""

from pathlib import Path

from ...engine.reporting import style
from ...engine.reporting.inputs import table
from ..accuracy.plot_cost import draw


def build(results: Path) -> None:
    figure = draw(table(results, "reconstruction"), table(results, "reconstruction_slopes"))
    figure.suptitle("Reconstructed, with settings that were picked for their match", fontsize=9)
    style.save(figure, results, "reconstructed_cost")
