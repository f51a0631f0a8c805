"""summary.md: the findings with which each page opens, and links."""

from collections.abc import Iterator

from ..engine.reporting import markdown
from ..engine.reporting.job import Job

PAGES = {
    "paper": "the paper's figures and tables, beside ours",
    "comparison": "MLMC beside its rivals",
    "readings_page": "other readings and settings",
    "extensions": "beyond the paper",
}


def _findings(job: Job) -> Iterator[str]:
    for name, title in PAGES.items():
        _, first_section, *_ = job.reads(name, ".md").read_text(encoding="utf-8").split("\n## ")
        yield f"## {first_section.strip()}"
        yield f"More: [{title}]({job.link(name)})."


def _studies(job: Job) -> Iterator[str]:
    files = job.input["studies"]
    for printout, figure in zip(files[::2], files[1::2], strict=True):
        links = f"[{printout.name}]({job.way_to(printout)}), [{figure.name}]({job.way_to(figure)})"
        yield f"- `{printout.parent.name}`: {links}"


def build(job: Job) -> None:
    studies = ["## Your studies", "\n".join(_studies(job))] if "studies" in job.input else []
    markdown.write(job, "Summary", *_findings(job), *studies)
