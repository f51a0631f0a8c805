"""The plan, as the rules' inputs, outputs and params. The one module that touches Snakemake."""

import json
import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NoReturn

from mlmc_core.workflow import CORE, ROOT, SNAKEFILE

from ..stamps import CHANGED
from . import config_files, layout, settings
from .plan import Job, Plan

CONDA = str(ROOT / "envs" / "environment.yaml")
# A cluster's job plans again on its node. This variable tells it what was planned at first.
PLANNED = "MLMC_PLANNED"
NO_TARGET = (
    "No target is given, so the paper's experiments will run too. "
    "For your studies alone, give the target `studies`."
)
FIRST = 1
"""The jobs that paper.md needs have this priority. All others have Snakemake's default, 0."""


def _stop(message: object) -> NoReturn:
    print(message, file=sys.stderr, flush=True)
    os._exit(2)  # Snakemake turns any exception, SystemExit too, into a traceback


class Directives:
    """Most are functions, since Snakemake would read the braces of plain JSON as wildcards."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow, self._has_noted = workflow, False
        if (here := Path(str(workflow.current_basedir)).resolve()) != ROOT:
            _stop(f"The Snakefile in {here} cannot run with the mlmc_core in {CORE}.")
        # Jobs inherit this interpreter, unless conda puts its own first. The plan needs the same
        # PATH, to find the program that a study's command will run.
        folders = [str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]
        os.environ["PATH"] = os.pathsep.join(folders)
        try:
            overlay = config_files.as_typed(config, workflow.configfiles)
            self.plan = Plan(settings.load(overlay), workflow.configfiles)
        except config_files.SettingsError as error:
            _stop(error)
        self._papers_records = set(self.plan.papers_records())
        # Not a param, or moving the checkout would run every job again.
        os.environ["MLMC_JOB"] = str(CORE / "workflow" / "job.py")
        if workflow.is_main_process:
            os.environ.setdefault(PLANNED, "")
            workflow.register_envvars(PLANNED)

    def note_default_target(self, wildcards: Any) -> list[str]:
        """This adds no input to `all`. Snakemake knows the targets only once it asks for inputs."""
        # A workflow that imports this one as a module has targets of its own.
        is_main = Path(str(self._workflow.main_snakefile)).resolve() == Path(SNAKEFILE)
        is_default = is_main and not self._workflow.dag_settings.targets
        if is_default and self.plan.studies and not self._has_noted:
            print(NO_TARGET, file=sys.stderr)
            self._has_noted = True
        return []

    def identity(self, wildcards: Any) -> str:
        """Return, as JSON, all that a run record's numbers depend on."""
        if wildcards.digest not in self.plan.identities:
            _stop(CHANGED)
        return json.dumps(self.plan.identities[wildcards.digest], sort_keys=True)

    def priority(self, experiment: str) -> Callable[[Any], int]:
        """Other readings share the paper's rules, but only the paper's own batches go first."""

        def of_batch(wildcards: Any) -> int:
            folder = Path(self.plan.results, "runs", experiment, wildcards.name, wildcards.digest)
            path = folder / f"{wildcards.start}-{wildcards.stop}.json"
            return FIRST if str(path) in self._papers_records else 0

        return of_batch

    def reported(self, report: Callable[..., Any]) -> Callable[[str], Any]:
        """Return Snakemake's `report`, with the caption of each table or figure filled in."""

        def with_caption(path: str) -> Any:
            name, category = Path(path).stem, Path(path).parent.name.capitalize()
            labels = {"name": name.replace("_", " ")}
            return report(path, caption=str(layout.caption(name)), category=category, labels=labels)

        return with_caption

    def stamp(self, job: Job) -> str:
        return str(job.stamp.path(self.plan.results))

    def stamps_needed(self, job: Job) -> Callable[[Any], list[str]]:
        """List the stamps of a job's sources. Asking for them also forces a stale job."""

        def needed(wildcards: Any) -> list[str]:
            if not job.stamp.holds(self.plan.results):
                # --forcerun would also make it a target. Snakemake treats incomplete files so.
                self._workflow.dag.forcefiles.add(self.stamp(job))
            return [str(source.path(self.plan.results)) for source in job.sources]

        return needed

    def description(self, job: Job) -> Callable[[Any], str]:
        if self._workflow.is_main_process:
            os.environ[PLANNED] += f"{job.stamp.identity}."

        def described(wildcards: Any) -> str:
            if PLANNED in os.environ and job.stamp.identity not in os.environ[PLANNED]:
                _stop(CHANGED)
            return job.description

        return described
