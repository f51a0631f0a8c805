"""From settings to paths and job descriptions. Planning writes nothing.

Snakemake's own record of what changed lives in .snakemake/, which users delete. So nothing here
relies on it. A run record's path holds a digest of all that it depends on. Any other output has a
fixed path and a stamp, and is made again unless its stamp holds.
"""

import itertools
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import records
from ..stamps import Stamp
from ..studies import plan as studies
from . import code, layout, reports
from .cells import Cell
from .reports import Figure, Page, Report
from .settings import Settings


@dataclass(frozen=True)
class Job:
    """A job with fixed outputs and a stamp."""

    stamp: Stamp
    sources: list[Stamp]
    """These are the stamps of the jobs whose outputs it reads."""
    description: str
    """Its script gets this JSON."""


class Plan:
    def __init__(self, settings: Settings, config_files: Sequence[Path] = ()) -> None:
        self.settings, self.results = settings, settings["results_dir"]
        self.studies = studies.resolve(settings, config_files)
        self.reports = reports.declared()
        self.cells = {rule: list(each.cells(settings)) for rule, each in self.reports.items()}
        self.identities: dict[str, Settings] = {}
        self._jobs: dict[str, Job] = {}
        self._batches: dict[Path, list[range]] = {}
        self._papers_rules = self._makers(self.needs("write_paper"))
        # Cells may share a folder. The first to ask sets its batches, so nothing runs twice.
        rules = dict.fromkeys([*self._papers_rules, *self.reports])
        for cell in (cell for rule in rules for cell in self.cells[rule]):
            folder = self.folder(cell)
            self.identities[folder.name] = self._identity(cell)
            planned = self._batches.get(folder, [])
            if not planned or planned[-1].stop < cell.replications:
                batches = records.cover(folder, cell.replications, cell.per_job, planned)
                self._batches[folder] = batches

    def _identity(self, cell: Cell) -> Settings:
        identity = {key: getattr(cell, key) for key in ("experiment", "name", "arguments")}
        return identity | {
            "seed": self.settings["seed"],
            "code": code.of_simulation(cell.experiment),
        }

    def folder(self, cell: Cell) -> Path:
        digest = code.digest(self._identity(cell))
        return Path(self.results, "runs", cell.experiment, cell.name, digest)

    def records(self, rule: str) -> list[str]:
        """Return the paths of the run records that a rule reads."""
        wanted = [(self.folder(cell), cell.replications) for cell in self.cells[rule]]
        return [
            str(records.path_of(folder, batch))
            for folder, replications in wanted
            for batch in self._batches[folder]
            if batch.start < replications
        ]

    def papers_records(self) -> list[str]:
        """Return the paths of the run records that paper.md rests on."""
        return [path for rule in self._papers_rules for path in self.records(rule)]

    def files(self, *names: str) -> list[str]:
        """Return the paths of tables, by their bare names, and figures, by their file names."""
        return [self._path(name if "." in name else f"{name}.csv") for name in names]

    def _formats(self, names: Iterable[str], *suffixes: str) -> list[str]:
        return [self._path(f"{name}.{suffix}") for name in names for suffix in suffixes]

    def other_outputs(self, rule: str) -> list[str]:
        """Return the paths of a rule's outputs, but for its CSV files, PNG files and stamp."""
        report = self.reports[rule]
        if isinstance(report, Page):
            return [f"{self.results}/{report.name}.md"]
        if isinstance(report, Figure):
            return self._formats([report.name], "pdf")
        return self._formats(report.products, "md", "tex")

    def _path(self, file: str) -> str:
        return f"{self.results}/{'figures' if file.endswith(('.png', '.pdf')) else 'tables'}/{file}"

    def needs(self, rule: str) -> list[str]:
        """Return the names of the tables and figures that a rule reads."""
        report = self.reports[rule]
        sections = self._arguments(report).get("sections", {}) if isinstance(report, Page) else {}
        return list(dict.fromkeys(itertools.chain(report.needs, *sections.values())))

    def _makers(self, names: Iterable[str]) -> list[str]:
        return [rule for rule, each in self.reports.items() if set(each.products) & set(names)]

    def inputs(self, rule: str) -> list[str]:
        """Return the paths of the files that a rule reads, but for stamps."""
        report, names = self.reports[rule], self.needs(rule)
        paths = self.records(rule) + self.files(*names)
        if isinstance(report, Page):
            paths += self._formats([name for name in names if "." not in name], "md")
            if report.with_studies:
                paths += self.study_files()
        return paths

    def study_files(self) -> list[str]:
        return [
            f"{self.results}/studies/{name}/{part}.txt"
            for name, parts in self.studies.items()
            for part in parts
        ]

    def _arguments(self, report: Report) -> Settings:
        """Return what the script's `build` takes, besides the results folder."""
        arguments: Settings = {}
        if report.has_cells:
            arguments["cells"] = [
                {
                    "folder": self.folder(cell).relative_to(self.results).as_posix(),
                    "replications": cell.replications,
                    "labels": cell.labels,
                }
                for cell in self.cells[report.rule]
            ]
        if isinstance(report, Page) and report.with_sections:
            sections = reports.sections(self.settings)
            arguments["sections"] = {section.title: section.shows for section in sections}
        if isinstance(report, Page) and report.with_studies:
            arguments["studies"] = {name: list(parts) for name, parts in self.studies.items()}
        return arguments

    def report(self, rule: str) -> Job:
        """Return the job of a rule that makes tables, a figure or a page."""
        if rule not in self._jobs:
            report = self.reports[rule]
            captions = self.needs(rule) if isinstance(report, Page) else []
            inputs = {
                "arguments": self._arguments(report),
                "captions": captions,
                "code": code.of_reporting(layout.script(rule), captions),
            }
            name = f"{report.kind}/{report.name}"
            self._jobs[rule] = self._job(name, inputs, self._sources(report))
        return self._jobs[rule]

    def _sources(self, report: Report) -> list[Stamp]:
        jobs = [self.report(rule) for rule in self._makers(self.needs(report.rule))]
        if isinstance(report, Page) and report.with_studies:
            jobs += [self.study(name, part) for name in self.studies for part in self.studies[name]]
        return [job.stamp for job in jobs]

    def study(self, name: str, part: str) -> Job:
        inputs = {"study": self.studies[name][part], "code": code.of_study()}
        dask = self.settings["studies"][name].get("dask")
        return self._job(f"studies/{name}/{part}", inputs, [], dask=dask)

    def _job(self, name: str, inputs: Settings, sources: list[Stamp], **running: Any) -> Job:
        """`running` is what the job needs, but cannot change its result."""
        # As text, so that the order of keys counts.
        stamp = Stamp(name, code.digest(json.dumps([name, inputs, sources])))
        shared = {"results": self.results, "stamp": stamp, "sources": sources}
        return Job(stamp, sources, json.dumps(shared | inputs | running))
