"""extensions.md: the results that are not in the paper."""

from pathlib import Path

from ..engine.reporting import markdown

COUNTS = (
    "By default the adaptive method's experiments have few macro-replications, so their errors are "
    "wide. `--configfile config/full.yaml` adds those of the reference results. Each table gives "
    "its own number of runs."
)


def build(results: Path, sections: dict[str, list[str]]) -> None:
    blocks = [
        f"## {title}\n\n{markdown.shown(results, *names)}" for title, names in sections.items()
    ]
    markdown.write(results, "extensions", "Beyond the paper", COUNTS, *blocks)
