"""From settings to paths and job descriptions. Planning writes nothing.

Snakemake's own record of what changed lives in .snakemake/, which users delete. So nothing here
relies on it. A run record's path holds a digest of all that it depends on. Any other output has a
fixed path and a stamp, and is made again unless its stamp holds.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...studies import plan as studies
from .. import records
from ..stamps import Stamp
from . import code, layout, own_examples, reports
from .cells import Cell
from .earlier import History
from .reports import Page, Report
from .settings import Settings

# Cells may share a folder, and the first to ask sets its batches. These rules ask first.
MAIN_RULES = ("tabulate_accuracy", "tabulate_sensitivity")


@dataclass(frozen=True)
class Job:
    """A job with fixed outputs and a stamp."""

    stamp: Stamp
    description: str
    """Its script gets this JSON."""


class Plan:
    """`version_of` gives a library's version in the environment in which the jobs will run."""

    def __init__(
        self,
        settings: Settings,
        config_files: Sequence[Path] = (),
        version_of: code.VersionOf = code.version,
    ) -> None:
        settings = own_examples.resolved(settings, config_files)
        self.settings, self.results = settings, settings["results_dir"]
        self._version_of = version_of
        self.studies = studies.resolve(settings, config_files)
        self.reports = reports.declared()
        self.cells = {rule: list(each.cells(settings)) for rule, each in self.reports.items()}
        self.identities: dict[str, Settings] = {}
        self._history = History()
        self._kept: dict[Path, tuple[Path, int] | None] = {}
        """The earlier folder that `keep_runs` puts first, and how many replications it holds."""
        self._batches: dict[Path, list[range]] = {}
        for rule in dict.fromkeys([*MAIN_RULES, *self.reports]):
            for cell in self.cells[rule]:
                self._add(cell)

    def _add(self, cell: Cell) -> None:
        folder, identity = self.folder(cell), self._identity(cell)
        if folder not in self._batches:
            self.identities[folder.name] = identity
            self._batches[folder] = []
            keeps = self.settings["keep_runs"] and records.held(folder) < cell.replications
            self._kept[folder] = self._history.to_keep(folder, identity) if keeps else None
        planned = self._batches[folder]
        if not planned or planned[-1].stop < cell.replications:
            _, start = self._kept[folder] or (None, 0)
            batches = records.cover(folder, cell.replications, cell.per_job, planned, start)
            self._batches[folder] = batches

    def _identity(self, cell: Cell) -> Settings:
        identity = {key: getattr(cell, key) for key in ("experiment", "name", "arguments")}
        return identity | {
            "seed": self.settings["seed"],
            "code": code.of_simulation(cell.experiment, self._version_of),
        }

    def folder(self, cell: Cell) -> Path:
        digest = code.digest(self._identity(cell))
        return Path(self.results, "runs", cell.experiment, cell.name, digest)

    def records(self, rule: str) -> list[str]:
        """Return the paths of the run records that a rule reads, but for kept ones."""
        return [str(path) for cell in self.cells[rule] for path in self._records(cell)]

    def _records(self, cell: Cell) -> list[Path]:
        folder = self.folder(cell)
        needed = [batch for batch in self._batches[folder] if batch.start < cell.replications]
        return [records.path_of(folder, batch) for batch in needed]

    def causes_of_reruns(self, rule: str) -> Iterator[tuple[str, bool]]:
        """Say why a rule's cells are simulated again, and whether `keep_runs` would spare it."""
        for cell in self.cells[rule]:
            folder, identity = self.folder(cell), self._identity(cell)
            if self._kept[folder] or records.held(folder) or not self._records(cell):
                continue
            beside = (each for each in self._batches if each.parent == folder.parent)
            namesakes = [self.identities[each.name] for each in beside if each != folder]
            if earlier := self._history.closest(folder, identity, namesakes):
                of_settings = earlier.changed_settings(identity)
                of_code = earlier.changed_code(identity, code.by_file(cell.experiment))
                yield from ((cause, not of_settings) for cause in (*of_settings, *of_code))

    def inputs(self, rule: str) -> list[str]:
        """Return the paths of the results that a rule of extensions.smk reads."""
        report = self.reports[rule]
        names = list(report.needs)
        if isinstance(report, Page) and report.with_sections:
            names += [name for section in reports.sections(self.settings) for name in section.shows]
        paths = []
        for name in dict.fromkeys(names):
            if name.endswith(".png"):
                paths.append(f"{self.results}/figures/{name}")
            else:
                suffixes = ("csv", "md") if isinstance(report, Page) else ("csv",)
                paths += [f"{self.results}/tables/{name}.{suffix}" for suffix in suffixes]
        if isinstance(report, Page) and report.with_studies:
            paths += self.study_files()
        return paths

    def study_files(self) -> list[str]:
        return [
            f"{self.results}/studies/{name}/{part}.txt"
            for name, parts in self.studies.items()
            for part in parts
        ]

    def _described(self, cell: Cell) -> Settings:
        folder = self.folder(cell)
        described = {
            "folder": folder.relative_to(self.results).as_posix(),
            "replications": cell.replications,
            "labels": cell.labels,
        }
        if kept := self._kept[folder]:
            earlier, count = kept
            described["kept"] = earlier.name, min(count, cell.replications)
        return described

    def _arguments(self, report: Report) -> Settings:
        """Return what the script's `build` takes, besides the results folder."""
        arguments = dict(report.arguments(self.settings))
        if report.has_cells:
            arguments["cells"] = [self._described(cell) for cell in self.cells[report.rule]]
        if isinstance(report, Page) and report.with_sections:
            sections = reports.sections(self.settings)
            arguments["sections"] = {section.title: section.shows for section in sections}
        if isinstance(report, Page) and report.with_studies:
            arguments["studies"] = {name: list(parts) for name, parts in self.studies.items()}
        return arguments

    def report(self, rule: str) -> Job:
        """Return the job of a rule that makes tables, a figure or a page."""
        report = self.reports[rule]
        inputs = {
            "arguments": self._arguments(report),
            "code": code.of_reporting(layout.script(rule)),
        }
        return self._job(f"{report.kind}/{report.name}", inputs)

    def study(self, name: str, part: str) -> Job:
        inputs = {"study": self.studies[name][part], "code": code.of_study()}
        dask = self.settings["studies"][name].get("dask")
        return self._job(f"studies/{name}/{part}", inputs, dask=dask)

    def _job(self, name: str, inputs: Settings, **running: Any) -> Job:
        """`running` is what the job needs, but cannot change its result."""
        # As text, so that the order of keys counts.
        stamp = Stamp(name, code.digest(json.dumps([name, inputs])))
        return Job(stamp, json.dumps({"results": self.results, "stamp": stamp} | inputs | running))
