"""extensions.md: the results that are not in the paper."""

from pathlib import Path

from ..reporting import markdown


def build(results: Path, sections: dict[str, list[str]]) -> None:
    blocks = [
        f"## {title}\n\n{markdown.shown(results, *names)}" for title, names in sections.items()
    ]
    markdown.write(results, "extensions", "Beyond the paper", *blocks)
