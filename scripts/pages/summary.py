"""summary.md: everything, with the paper's own results first."""

from pathlib import Path
from urllib.parse import quote

from . import extensions, markdown, paper


def build(results: Path, with_hetgpy: bool, studies: dict[str, list[str]]) -> None:
    blocks = [
        *paper.sections(results, with_theory=True),
        "## Other readings of the paper",
        markdown.shown(results, "readings", "readings_slopes", "readings_sobol", "sobol_diagnoses"),
        *extensions.sections(results, with_hetgpy),
    ]
    for name, parts in studies.items():
        blocks.append(f"## Study `{name}`")
        for part in parts:
            text = (results / "studies" / name / f"{part}.txt").read_text(encoding="utf-8")
            blocks += [markdown.verbatim(text), f"![{part}](studies/{quote(name)}/{part}.png)"]
    markdown.write(results, "summary", "Summary", *blocks)
