"""What a folder's plan.py declares: the `REPORTS` that its scripts make, and their inputs.

A table goes by its bare name, such as "slopes", and a figure by its file name, such as "cost.png".
Each has a caption, NAME.rst, in the same folder. The paper's reports declare only their cells here:
their rules in rules/paper.smk say what they read and make.
"""

import functools
import importlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import ClassVar

from . import layout
from .cells import Cell
from .settings import Settings

NEEDS_AN_EXAMPLE = "needs one of the paper's two examples under `accuracy`"


def _no_cells(settings: Settings) -> Iterable[Cell]:
    return ()


def _no_arguments(settings: Settings) -> Settings:
    return {}


def _always(settings: Settings) -> bool:
    return True


@dataclass(frozen=True)
class Report:
    name: str
    cells: Callable[[Settings], Iterable[Cell]] = _no_cells
    """The script reads these cells' run records."""
    needs: Sequence[str] = ()
    """The script reads these tables and figures."""
    arguments: Callable[[Settings], Settings] = _no_arguments
    """The script's `build` also gets these."""
    without_cells: str | None = None
    """Why the report cannot be made if the settings leave it no cell."""

    verb: ClassVar[str]
    kind: ClassVar[str]

    @property
    def rule(self) -> str:
        """The rule and its script share this name."""
        return f"{self.verb}_{self.name}"

    @property
    def has_cells(self) -> bool:
        return self.cells is not _no_cells


@dataclass(frozen=True)
class Tables(Report):
    """`tabulate_NAME.py` writes the tables that `makes` lists."""

    makes: Sequence[str] = ()

    verb, kind = "tabulate", "tables"


@dataclass(frozen=True)
class Figure(Report):
    """`plot_NAME.py` draws NAME.png and NAME.pdf."""

    verb, kind = "plot", "figures"


@dataclass(frozen=True)
class Page(Report):
    """`write_NAME.py` writes NAME.md."""

    with_sections: bool = False
    """The script also gets `sections`, from the folders of scripts/extensions."""
    with_paper: bool = False
    """The script also reads all that paper.md does."""
    with_studies: bool = False
    """The script also gets `studies`, from the settings."""

    verb, kind = "write", "pages"


@dataclass(frozen=True)
class Section:
    """An extension's `SECTION` is its part of extensions.md. summary.md shows its first item."""

    title: str
    shows: Sequence[str]
    when: Callable[[Settings], bool] = _always


@functools.cache
def _plans() -> list[ModuleType]:
    return [importlib.import_module(layout.module_name(path)) for path in layout.plans()]


def declared() -> dict[str, Report]:
    """Return every folder's reports, by the names of their rules."""
    return {report.rule: report for plan in _plans() for report in plan.REPORTS}


def sections(settings: Settings) -> list[Section]:
    found = [plan.SECTION for plan in _plans() if hasattr(plan, "SECTION")]
    return [section for section in found if section.when(settings)]
