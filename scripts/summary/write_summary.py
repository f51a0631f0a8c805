"""summary.md: the paper's results, the users' studies, and the lead result of each extension."""

from collections.abc import Iterator

from ..engine.reporting import markdown
from ..engine.reporting.inputs import table
from ..engine.reporting.job import Job
from ..engine.reporting.text import NAMES, example_name, number, with_error
from ..extensions.write_extensions import COUNTS, SECTIONS
from ..paper import claims, verdicts, write_paper


def _theory(job: Job) -> Iterator[str]:
    yield "The paper states the following without measuring them. We test them by experiment."
    yield from write_paper.judged(list(claims.theory(job)))
    lines = [
        [NAMES[example], NAMES.get(rival, rival), *found]
        for (example, rival), found in claims.bootstrap_against(job).items()
    ]
    headings = ["Example", "Rival", "The bootstrap takes less work", "It overruns less often"]
    yield markdown.grid(headings, lines)


def _readings(job: Job) -> Iterator[str]:
    yield "## Other readings of the paper"
    yield markdown.caption("readings")
    for example, rows in table(job, "readings").groupby("example", sort=False):
        targets = sorted(set(rows.mise_target), reverse=True)
        lines = []
        for variant, own in rows.groupby("variant", sort=False):
            ratios = dict(
                zip(own.mise_target, map(with_error, own.ratio, own.ratio_se), strict=True)
            )
            lines.append([str(variant), *(ratios.get(target, "") for target in targets)])
        headings = [f"Ratio at ε² = {number(target)}" for target in targets]
        yield markdown.grid([example_name(str(example)), *headings], lines)
    yield (
        "The full tables have each reading's [costs and errors](tables/readings.md), its "
        "[slopes](tables/readings_slopes.md), and its [Table 2](tables/readings_sobol.md)."
    )
    yield markdown.shown(job, "sobol_diagnoses")


def _extensions(job: Job) -> Iterator[str]:
    yield "## Beyond the paper"
    yield "This is each experiment's first result. [extensions.md](extensions.md) has them all."
    yield COUNTS
    yield markdown.shown(job, *(first for first, *_ in SECTIONS.values() if first in job.input))


def _studies(job: Job) -> Iterator[str]:
    files = job.input.get("studies", [])
    for printout, figure in zip(files[::2], files[1::2], strict=True):
        yield f"## Study `{printout.parent.name}`"
        yield markdown.verbatim(printout.read_text(encoding="utf-8"))
        yield f"![{figure.stem}]({job.way_to(figure)})"


def build(job: Job, reconstruction: dict[str, object] | None) -> None:
    paper = write_paper.blocks(job, reconstruction)
    further = [*_theory(job), *_readings(job), *_extensions(job), *_studies(job)]
    markdown.write(job, "Summary", *paper, *further, verdicts.RULE)
