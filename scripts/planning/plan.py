"""From settings to paths and job descriptions.

Snakemake's own record of what changed lives in .snakemake/, which users delete. So nothing here
relies on it. A run record's path holds a digest of all that it depends on. Any other output has a
fixed path, and a stamp among its inputs that is rewritten whenever that digest changes.
"""

import json
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from .. import records
from ..files import write_text
from . import cells, code, studies
from .products import PAGES
from .settings import ROOT, Settings, SettingsError, load

Parameter = Callable[[Any], str]
"""Snakemake would read the braces of a plain JSON string as wildcards."""


class Plan:
    def __init__(
        self, settings: Settings, config_files: Sequence[Path] = (), write_stamps: bool = False
    ) -> None:
        self.settings, self.results = settings, settings["results_dir"]
        self.studies = studies.resolve(settings, config_files)
        self._write_stamps = write_stamps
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

    @classmethod
    def or_exit(
        cls, overlay: Mapping[str, Any], config_files: Sequence[Path], is_main_process: bool
    ) -> "Plan":
        """For the Snakefile. Jobs inherit this interpreter, unless conda puts its own first."""
        for name, folder in (("PATH", Path(sys.executable).parent), ("PYTHONPATH", ROOT)):
            os.environ[name] = os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
        try:
            return cls(load(overlay), config_files, is_main_process)
        except SettingsError as error:
            print(error, file=sys.stderr, flush=True)
            os._exit(2)  # Snakemake turns any exception, SystemExit too, into a traceback

    def _identity(self, cell: cells.Cell) -> Settings:
        identity = {key: getattr(cell, key) for key in ("experiment", "name", "arguments")}
        return identity | {
            "seed": self.settings["seed"],
            "code": code.of_simulation(cell.experiment),
        }

    def folder(self, cell: cells.Cell) -> Path:
        digest = code.digest(self._identity(cell))
        return Path(self.results, "runs", cell.experiment, cell.name, digest)

    def identity(self, wildcards: Any) -> str:
        if wildcards.digest not in self.identities:
            raise LookupError("The settings or the code changed after this job was planned.")
        return json.dumps(self.identities[wildcards.digest], sort_keys=True)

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

    def shown_on(self, page: str) -> list[str]:
        hetgpy = ["hetgpy"] if self._arguments("pages", page).get("with_hetgpy") else []
        names = [*PAGES[page], *hetgpy]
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

    def job(self, package: str, module: str) -> Parameter:
        job = {"module": f"{package}.{module}", "results": self.results}
        text = json.dumps(job | self._arguments(package, module))
        return lambda wildcards: text

    def stamp(self, package: str, module: str) -> str:
        state = [self._arguments(package, module), code.of_reporting(package, module)]
        return self._stamp(f"{package}/{module}", state)

    def study_job(self, name: str, part: str) -> Parameter:
        folder = f"{self.results}/studies/{name}"
        job = {"part": part, "folder": folder, "study": self.studies[name][part]}
        text = json.dumps(job | {"dask": self.settings["studies"][name].get("dask")})
        return lambda wildcards: text

    def study_stamp(self, name: str, part: str) -> str:
        return self._stamp(f"studies/{name}/{part}", [self.studies[name][part], code.of_study()])

    def _stamp(self, name: str, state: Any) -> str:
        path = Path(self.results, "stamps", f"{name}.txt")
        digest = code.digest(json.dumps(state))  # as text, so that the order of keys counts
        if self._write_stamps and not (path.exists() and path.read_bytes() == digest.encode()):
            write_text(path, digest)
        return str(path)
