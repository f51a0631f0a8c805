"""The plan, as the rules' inputs, params and resources. The one module that touches Snakemake."""

import atexit
import json
import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from mlmc_core.workflow import CORE, ROOT

from ..stamps import CHANGED, NewerStampError, Stamp
from . import code, config_files, environments, settings, triggers
from .notices import ALL_RUNS_THE_PAPER, Notices, stop
from .plan import Job, Plan

FIRST = 1
"""The rules that paper.md needs have this priority. All others have Snakemake's default, 0."""

# A cluster's job plans again on its node. This variable tells it what was planned at first.
PLANNED = "MLMC_PLANNED"
IS_ON_NODE = PLANNED in os.environ


def needs(mem_mb: int, minutes: float = 5, minutes_per_replication: float = 0) -> dict[str, Any]:
    """Return a rule's memory and run time. A second attempt gets twice as much, and so on."""

    def memory(wildcards: Any, attempt: int) -> int:
        return mem_mb * attempt

    def runtime(wildcards: Any, attempt: int) -> int:
        replications = int(wildcards.get("stop", 0)) - int(wildcards.get("start", 0))
        return int(minutes + minutes_per_replication * replications) * attempt

    return {"mem_mb": memory, "runtime": runtime}


class Directives:
    """Most are functions, since Snakemake would read the braces of plain JSON as wildcards."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        if (here := Path(str(workflow.current_basedir)).resolve()) != ROOT:
            stop(f"The Snakefile in {here} cannot run with the mlmc_core in {CORE}.")
        # A study's command finds programs in this environment first, and so must the plan.
        folders = [str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]
        os.environ["PATH"] = os.pathsep.join(folders)
        os.environ.setdefault(PLANNED, "")

        methods = workflow.deployment_settings.deployment_method
        self._in_conda = "conda" in map(str, methods)
        version_of = environments.conda_version if self._in_conda else code.version
        try:
            overlay = config_files.as_typed(config, workflow.configfiles)
            self.plan = Plan(settings.load(overlay), workflow.configfiles, version_of)
        except config_files.SettingsError as error:
            stop(error)

        self._notices = Notices(is_silent=IS_ON_NODE)
        self._wanted: dict[Stamp, None] = {}
        """The stamps of the jobs that the targets need."""
        # Not `onsuccess`, which is skipped if nothing was to be done, and in a module.
        atexit.register(self._notices.name_results, self.plan.results, self._wanted)

    def note_studies(self, wildcards: Any) -> list[str]:
        """This adds no input to `all`. Snakemake calls it only if that rule is a target."""
        if self.plan.studies:
            self._notices.say(ALL_RUNS_THE_PAPER)
        return []

    def run(self, wildcards: Any, resources: Any) -> str:
        """Return the start of a job's command.

        Snakemake does not track a param that takes `resources`, so moving the checkout reruns
        nothing, even in a workflow that imports this one.
        """
        return environments.job_command(self._in_conda)

    def identity(self, wildcards: Any) -> str:
        """Return, as JSON, all that a run record's numbers depend on."""
        if wildcards.digest not in self.plan.identities:
            stop(CHANGED)
        return json.dumps(self.plan.identities[wildcards.digest], sort_keys=True)

    def records(self, rule: str) -> Callable[[Any], list[str]]:
        """List the run records that a rule reads, and say why any must be simulated again."""

        def paths(wildcards: Any) -> list[str]:
            if not self.plan.cells[rule] and (reason := self.plan.reports[rule].without_cells):
                stop(f"{rule} {reason}. The targets `paper` and `readings` work without it.")
            self._notices.explain(self.plan.causes_of_reruns(rule))
            return self.plan.records(rule)

        return paths

    def trigger(self, job: Job, ancient: Callable[[str], str]) -> Callable[[Any], str]:
        """Return the input that makes a job run unless its stamp holds."""
        results, path = self.plan.results, triggers.path(job.stamp, self.plan.results)
        try:
            holds = job.stamp.holds(results)
        except NewerStampError as error:
            stop(error)
        if not path.exists() or not (holds or IS_ON_NODE):
            triggers.renew(job.stamp, results)

        def as_input(wildcards: Any) -> str:
            self._wanted[job.stamp] = None
            return ancient(str(path)) if holds else str(path)

        return as_input

    def description(self, job: Job) -> Callable[[Any], str]:
        if not IS_ON_NODE:
            os.environ[PLANNED] += f"{job.stamp.identity}."

        def described(wildcards: Any) -> str:
            if job.stamp.identity not in os.environ[PLANNED]:
                stop(CHANGED)
            return job.description

        return described
