"""The reconstruction's Figure 2."""

from ...engine.reporting import style
from ...engine.reporting.inputs import table
from ...engine.reporting.job import Job
from ..accuracy.plot_cost import draw


def build(job: Job) -> None:
    figure = draw(table(job, "reconstruction"), table(job, "reconstruction_slopes"))
    figure.suptitle("Reconstructed, with settings that were picked for their match", fontsize=9)
    style.save(figure, job)
