"""The environment in which jobs run: Snakemake's own, or the one that conda makes."""

import functools
import shlex
import shutil
import sys

from mlmc_core.workflow import CORE, ROOT

from . import code, settings

CONDA_FILE = ROOT / "envs" / "environment.yaml"


def conda_directive() -> str | None:
    """Given a file, Snakemake 8 calls conda even if it is not asked to use it."""
    is_version_8 = (code.version("snakemake") or "").startswith("8.")
    return None if is_version_8 and not shutil.which("conda") else str(CONDA_FILE)


@functools.cache
def conda_version(package: str) -> str | None:
    """Return the version that the conda environment will have, before it exists."""
    *from_conda, from_pip = settings.read_yaml(CONDA_FILE)["dependencies"]
    pins = (pin.replace("==", "=").lower().partition("=") for pin in from_conda + from_pip["pip"])
    versions = {name.partition("[")[0]: version for name, _, version in pins}  # without extras
    return versions.get(package.lower()) or None


def job_command(in_conda: bool) -> str:
    """Return the start of every job's command, which runs a script with this copy of the code."""
    python = "python3" if in_conda else sys.executable
    return shlex.join([python, "-P", str(CORE / "workflow" / "job.py")])
