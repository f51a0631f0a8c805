"""The reconstruction's Figure 2."""

from ...engine.reporting import style
from ...engine.reporting.inputs import table
from ...engine.reporting.job import Job
from ..accuracy.plot_cost import draw


def build(job: Job, is_default: bool) -> None:
    figure = draw(table(job, "reconstruction"), table(job, "reconstruction_slopes"))
    whose = "settings that were picked for their match" if is_default else "your settings"
    figure.suptitle(f"Reconstructed, with {whose}", fontsize=9)
    style.save(figure, job)
