"""extensions.md: the results that are not in the paper."""

from pathlib import Path

from ..reporting import markdown


def blocks(results: Path, sections: dict[str, list[str]]) -> list[str]:
    return [f"## {title}\n\n{markdown.shown(results, *names)}" for title, names in sections.items()]


def build(results: Path, sections: dict[str, list[str]]) -> None:
    markdown.write(results, "extensions", "Beyond the paper", *blocks(results, sections))
