"""What a rule gives the script that makes its tables, its figure or its page."""

import os
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

KEPT_NOTE = "Made with keep_runs: some runs behind this come from other code or other libraries."


@dataclass(frozen=True)
class Job:
    results: Path
    input: dict[str, list[Path]]
    """The rule's inputs by their names, without the run records."""
    output: dict[str, list[Path]]
    cells: list[dict[str, Any]] = field(default_factory=list)
    """Each cell's `experiment` and `labels`, and the `parts` in which its records lie."""
    kept: list[str] = field(default_factory=list)
    """The folders of the records that `keep_runs` kept, and on which this job rests."""
    notes: list[str] = field(default_factory=list)
    """What the script adds here is said in the last lines of every run that needs this job."""

    def find(self, name: str, *suffixes: str) -> Path | None:
        return next((path for path in self.input.get(name, []) if path.suffix in suffixes), None)

    def reads(self, name: str, suffix: str) -> Path:
        return self.find(name, suffix) or sys.exit(f"The rule has no {suffix} input named {name}.")

    def writes(self, name: str) -> list[Path]:
        return self.output.get(name) or sys.exit(f"The rule has no output named {name}.")

    def every_output(self) -> list[Path]:
        return [path for paths in self.output.values() for path in paths]

    def link(self, name: str) -> str:
        """Return the way from this job's page to an input: to its Markdown, if it has that."""
        paths = self.input.get(name) or sys.exit(f"The rule has no input named {name}.")
        return self.way_to(self.find(name, ".md") or paths[0])

    def way_to(self, path: Path) -> str:
        return quote(os.path.relpath(path, self.every_output()[0].parent))
