"""From settings to paths and job descriptions. Planning writes nothing.

Snakemake's own record of what changed lives in .snakemake/, which users delete. So nothing here
relies on it. A run record's path holds a digest of all that it depends on. Any other output has a
fixed path and a stamp, and is made again unless its stamp holds.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mlmc_core.workflow import ROOT

from .. import records
from ..stamps import Stamp
from ..studies import plan as studies
from . import cells, code
from .products import FIGURES, PAGES, TABLES
from .settings import Settings


@dataclass(frozen=True)
class Job:
    """One with fixed outputs and a stamp."""

    stamp: Stamp
    sources: list[Stamp]
    """Of the jobs whose outputs it reads."""
    description: str
    """The JSON that its script gets."""


class Plan:
    def __init__(self, settings: Settings, config_files: Sequence[Path] = ()) -> None:
        self.settings, self.results = settings, settings["results_dir"]
        self.studies = studies.resolve(settings, config_files)
        self._reports: dict[tuple[str, str], Job] = {}
        self._cells = {name: list(group(settings)) for name, group in cells.GROUPS.items()}
        self.identities: dict[str, Settings] = {}
        # Cells may share a folder. The first to ask sets its batches, so nothing runs twice.
        self._batches: dict[Path, list[range]] = {}
        for cell in (cell for group in self._cells.values() for cell in group):
            folder = self.folder(cell)
            self.identities[folder.name] = self._identity(cell)
            planned = self._batches.get(folder, [])
            if not planned or planned[-1].stop < cell.replications:
                batches = records.cover(folder, cell.replications, cell.per_job, planned)
                self._batches[folder] = batches

    def _identity(self, cell: cells.Cell) -> Settings:
        identity = {key: getattr(cell, key) for key in ("experiment", "name", "arguments")}
        return identity | {
            "seed": self.settings["seed"],
            "code": code.of_simulation(cell.experiment),
        }

    def folder(self, cell: cells.Cell) -> Path:
        digest = code.digest(self._identity(cell))
        return Path(self.results, "runs", cell.experiment, cell.name, digest)

    def records(self, group: str) -> list[str]:
        wanted = [(self.folder(cell), cell.replications) for cell in self._cells.get(group, [])]
        return [
            str(records.path_of(folder, batch))
            for folder, replications in wanted
            for batch in self._batches[folder]
            if batch.start < replications
        ]

    def files(self, *names: str) -> list[str]:
        """Tables by their bare names, figures by their file names."""
        return [self._path(name if "." in name else f"{name}.csv") for name in names]

    def formats(self, names: Iterable[str], *suffixes: str) -> list[str]:
        return [self._path(f"{name}.{suffix}") for name in names for suffix in suffixes]

    def reported(
        self, report: Callable[..., Any], names: Iterable[str], suffix: str, category: str
    ) -> list[Any]:
        return [
            report(
                self._path(f"{name}.{suffix}"),
                caption=str(ROOT / "scripts" / "captions" / f"{name}.rst"),
                category=category,
                labels={"name": name.replace("_", " ")},
            )
            for name in names
        ]

    def _path(self, file: str) -> str:
        return f"{self.results}/{'figures' if file.endswith(('.png', '.pdf')) else 'tables'}/{file}"

    def _shown(self, page: str) -> list[str]:
        return PAGES[page] + ["hetgpy"] * self._arguments("pages", page).get("with_hetgpy", False)

    def shown_on(self, page: str) -> list[str]:
        names = self._shown(page)
        texts = self.formats([name for name in names if "." not in name], "md")
        return [*self.files(*names), *texts, *(self.study_files() if page == "summary" else [])]

    def study_files(self) -> list[str]:
        return [
            f"{self.results}/studies/{name}/{part}.txt"
            for name, parts in self.studies.items()
            for part in parts
        ]

    def _arguments(self, package: str, module: str) -> Settings:
        """What the module's `build` takes, besides the results folder."""
        arguments: Settings = {}
        if package != "pages" and module in self._cells:
            arguments["cells"] = [
                {
                    "folder": self.folder(cell).relative_to(self.results).as_posix(),
                    "replications": cell.replications,
                    "labels": cell.labels,
                }
                for cell in self._cells[module]
            ]
        if package == "pages" and module in ("extensions", "summary"):
            arguments["with_hetgpy"] = self.settings["extensions"]["hetgpy"]["in_summary"]
        if module == "summary":
            arguments["studies"] = {name: list(parts) for name, parts in self.studies.items()}
        return arguments

    def report(self, package: str, module: str) -> Job:
        """The job of a module in scripts/tables, scripts/figures or scripts/pages."""
        if (package, module) not in self._reports:
            inputs = {"arguments": self._arguments(package, module)}
            sources, digest = self._sources(package, module), code.of_reporting(package, module)
            job = self._job(f"{package}/{module}", inputs | {"code": digest}, sources)
            self._reports[package, module] = job
        return self._reports[package, module]

    def _sources(self, package: str, module: str) -> list[Stamp]:
        if package == "tables":
            return []
        names = FIGURES[module] if package == "figures" else self._shown(module)
        jobs = [self.report("tables", each) for each in TABLES if set(TABLES[each]) & set(names)]
        jobs += [self.report("figures", each) for each in FIGURES if f"{each}.png" in names]
        if module == "summary":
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
