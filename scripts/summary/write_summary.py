"""summary.md: the paper's results, the users' studies, and the lead result of each extension."""

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from ..engine.reporting import markdown
from ..engine.reporting.inputs import table
from ..engine.reporting.text import NAMES, example_name, number, with_error
from ..extensions.write_extensions import COUNTS
from ..paper import claims, verdicts, write_paper


def _theory(results: Path) -> Iterator[str]:
    yield "The paper states the following without measuring them. We test them by experiment."
    yield from write_paper.judged(list(claims.theory(results)))
    lines = [
        [NAMES[example], NAMES.get(rival, rival), *found]
        for (example, rival), found in claims.bootstrap_against(results).items()
    ]
    headings = ["Example", "Rival", "The bootstrap takes less work", "It overruns less often"]
    yield markdown.grid(headings, lines)


def _readings(results: Path) -> Iterator[str]:
    yield "## Other readings of the paper"
    yield markdown.caption("readings")
    for example, rows in table(results, "readings").groupby("example", sort=False):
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
    yield markdown.shown(results, "sobol_diagnoses")


def _extensions(results: Path, sections: dict[str, list[str]]) -> Iterator[str]:
    yield "## Beyond the paper"
    yield "This is each experiment's first result. [extensions.md](extensions.md) has them all."
    yield COUNTS
    for names in sections.values():
        yield markdown.shown(results, *names[:1])


def _studies(results: Path, studies: dict[str, list[str]]) -> Iterator[str]:
    for name, parts in studies.items():
        yield f"## Study `{name}`"
        for part in parts:
            text = (results / "studies" / name / f"{part}.txt").read_text(encoding="utf-8")
            yield markdown.verbatim(text)
            yield f"![{part}](studies/{quote(name)}/{part}.png)"


def build(
    results: Path,
    sections: dict[str, list[str]],
    studies: dict[str, list[str]],
    reconstruction: dict[str, object] | None,
) -> None:
    markdown.write(
        results,
        "summary",
        "Summary",
        *write_paper.blocks(results, reconstruction),
        *_theory(results),
        *_readings(results),
        *_extensions(results, sections),
        *_studies(results, studies),
        verdicts.RULE,
    )
