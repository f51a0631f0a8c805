"""The arguments of dask-jobqueue's class: the study's, else the site's, else ours."""

import logging
import shlex
import sys
from pathlib import Path
from typing import Any

import dask

from . import Study

LOOPBACK = "127.0.0.1:0"
GIGABYTES_PER_CORE = 1
NO_WORKER_PAGES = ["--no-dashboard", "--dashboard-address", LOOPBACK]

logger = logging.getLogger("mlmc_core.studies")


def wants_keys(given: Study) -> bool:
    """Only the study's own options can turn authentication off."""
    return bool(given.get("security", True)) and (given.get("protocol") or "tls").startswith("tls")


def resolve(kind: str, given: Study, logs: Path) -> Study:
    """Dask reads the site's configuration only for arguments that are absent, so ours hold it."""
    section = dask.config.get(f"jobqueue.{given.get('config_name') or kind}", None) or {}
    site, study = _set_in(section), _set_in(given)
    chosen = site | study
    options = study | _size(chosen)
    # Without -P, a model called queue.py would hide the standard library's from the workers.
    # dask-jobqueue puts this and other paths into its job scripts unquoted.
    options["python"] = f"{chosen.get('python', shlex.quote(sys.executable))} -P"
    options["shared_temp_directory"] = chosen.get("shared_temp_directory")
    options["scheduler_options"] = _scheduler_options(study, site, wants_keys(given))

    # Of two that contradict each other, the later holds.
    if (arguments := _listed(study, "worker_extra_args", "extra")) is not None:
        options["worker_extra_args"] = [*NO_WORKER_PAGES, *arguments]
    else:
        arguments = _listed(site, "worker_extra_args", "extra") or []
        options["worker_extra_args"] = [*arguments, *NO_WORKER_PAGES]
    if kind == "slurm" and "log_directory" not in chosen:
        logs.mkdir(parents=True, exist_ok=True)
        output = "--output=" + shlex.quote(str(logs).replace("%", "%%") + "/%j.log")
        if (directives := _listed(study, "job_extra_directives", "job_extra")) is None:
            directives = _listed(site, "job_extra_directives", "job_extra") or []
        options["job_extra_directives"] = [output, *directives]
    return options


def _set_in(section: Study) -> Study:
    """To Dask, a hyphen in a key is an underscore, and null means that it is not set."""
    return {key.replace("-", "_"): value for key, value in section.items() if value is not None}


def _listed(section: Study, name: str, former_name: str) -> list[str] | None:
    value = section.get(name) or section.get(former_name, section.get(name))
    if value is not None and not isinstance(value, list):
        raise ValueError(f"Dask's option {name} must be a list; got {value!r}")
    return value


def _size(chosen: Study) -> Study:
    for name in ("cores", "processes"):
        if type(count := chosen.get(name, 1)) is not int or count < 1:
            raise ValueError(f"Dask's option {name} must be a positive integer; got {count!r}")
    cores: int = chosen.get("cores") or chosen.get("processes", 1)
    processes = chosen.get("processes", cores)
    if processes > cores:
        raise ValueError(
            f"Dask's jobs would have {processes} processes on {cores} cores, by dask.options and "
            "Dask's own configuration together. Set both processes and cores in dask.options."
        )
    memory = chosen.get("memory", f"{GIGABYTES_PER_CORE * cores}GB")
    return {"cores": cores, "processes": processes, "memory": memory}


def _scheduler_options(study: Study, site: Study, has_keys: bool) -> Study:
    own = _set_in(study.get("scheduler_options", {}))
    inherited = _set_in(site.get("scheduler_options", {}))
    if "interface" in study or own.keys() & {"host", "interface"}:
        # Either says where to listen, and Dask refuses both at once.
        inherited.pop("host", None)
        inherited.pop("interface", None)
    if has_keys:
        for name, value in list(inherited.items()):
            if _bypasses_keys(name, value):
                del inherited[name]
                if name not in own:
                    logger.warning(
                        f"The scheduler option {name} in Dask's configuration is ignored, since "
                        "it could let in clients without this study's keys."
                    )
    return {"dashboard": False, "dashboard_address": LOOPBACK} | inherited | own


def _bypasses_keys(name: str, value: Any) -> bool:
    if name == "protocol":
        return value not in ("tls", "tls://")
    # The dashboard and Jupyter are served over HTTP, to anyone.
    return name == "security" or (name in ("dashboard", "jupyter") and bool(value))
