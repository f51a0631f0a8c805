"""`mlmc-workflow`: Snakemake with this workflow, from any folder."""

import importlib.util
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from mlmc_core.workflow import ROOT, SNAKEFILE

NEEDED = ("snakemake", "jsonschema", "tabulate", "yaml")


def _shipped(argument: str) -> str:
    """Our own config/quick.yaml or profiles/slurm, unless the user has one of that name."""
    option, equals, path = argument.rpartition("=")
    is_path = not equals or option.startswith("--")
    is_ours = path.startswith(("config/", "profiles/")) and os.path.lexists(ROOT / path)
    if is_path and is_ours and not os.path.lexists(path):
        return f"{option}{equals}{ROOT / path}"
    return argument


def _config_files(arguments: Sequence[str]) -> Iterator[str]:
    expecting = False
    for argument in arguments:
        if argument.startswith("-"):
            option, _, argument = argument.partition("=")
            expecting = option in ("--configfile", "--configfiles")
        if expecting and argument:
            yield argument


def main(*given: str) -> None:
    if missing := [name for name in NEEDED if not importlib.util.find_spec(name)]:
        sys.exit(f"mlmc-workflow lacks {', '.join(missing)}. Install mlmc-core[workflow].")
    from .planning import config_files

    arguments = [_shipped(argument) for argument in given]
    # Snakemake reads these before the workflow can, and does not say what is wrong with one.
    for name in _config_files(arguments):
        if not Path(name).is_file():
            sys.exit(f"--configfile {name}: there is no such file. Targets go before it.")
        try:
            config_files.check_overlay(Path(name))
        except config_files.SettingsError as error:
            sys.exit(str(error))
    snakemake = [sys.executable, "-P", "-m", "snakemake", "--snakefile", SNAKEFILE]
    os.execv(sys.executable, [*snakemake, *arguments])


def from_command_line() -> None:
    main(*sys.argv[1:])
