"""summary.md: everything, with the paper's own results first."""

from pathlib import Path
from urllib.parse import quote

from ..extensions import write_extensions
from ..paper import write_paper
from ..reporting import markdown


def build(results: Path, sections: dict[str, list[str]], studies: dict[str, list[str]]) -> None:
    blocks = [
        *write_paper.sections(results, with_theory=True),
        "## Other readings of the paper",
        markdown.shown(results, "readings", "readings_slopes", "readings_sobol", "sobol_diagnoses"),
        *write_extensions.blocks(results, sections),
    ]
    for name, parts in studies.items():
        blocks.append(f"## Study `{name}`")
        for part in parts:
            text = (results / "studies" / name / f"{part}.txt").read_text(encoding="utf-8")
            blocks += [markdown.verbatim(text), f"![{part}](studies/{quote(name)}/{part}.png)"]
    markdown.write(results, "summary", "Summary", *blocks)
