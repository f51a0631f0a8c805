"""`mlmc-workflow`: Snakemake with this workflow, from any folder."""

import importlib.util
import os
import re
import sys
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

import mlmc_core
from mlmc_core.workflow import ROOT, SNAKEFILE

NEEDED = ("snakemake", "jsonschema", "tabulate", "yaml")
HELP = """\
usage: mlmc-workflow [TARGET ...] --cores N [--configfile FILE ...] [OPTION ...]

Reproduce Zhang and Chen's results, or study your own simulators, with Snakemake.
Results go to results/ in the current folder.

targets:
{targets}

options:
  --cores N          Use this many cores, or `all`.
  --configfile FILE  Lay these settings over the defaults. Targets go before it.
  --dry-run          Show what would run.
  --profile FOLDER   Run on a cluster, as with profiles/slurm or profiles/pbs.
  --version          Show the versions of mlmc-core and Snakemake.
  --snakemake-help   Show Snakemake's own options. All of them work here.

examples:
  mlmc-workflow paper --cores 2
  mlmc-workflow --cores 2 --configfile config/quick.yaml
  mlmc-workflow studies --cores 2 --configfile my_study.yaml"""


def _help() -> str:
    """The targets are the Snakefile's own rules, and their docstrings describe them."""
    snakefile = Path(SNAKEFILE).read_text(encoding="utf-8")
    rules = re.findall(r'^rule (\w+):\n +"""(.+)"""', snakefile, re.MULTILINE)
    return HELP.format(targets="\n".join(f"  {name:<13}{text}" for name, text in rules))


def _version() -> str:
    return f"mlmc-core {mlmc_core.__version__}, with Snakemake {metadata.version('snakemake')}"


def _shipped(argument: str) -> str:
    """Point config/quick.yaml or profiles/slurm at ours, unless the user has one of that name."""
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
    if {"-h", "--help"} & set(given):
        print(_help())
        return
    if missing := [name for name in NEEDED if not importlib.util.find_spec(name)]:
        sys.exit(f"mlmc-workflow lacks {', '.join(missing)}. Install mlmc-core[workflow].")
    if {"-v", "--version"} & set(given):
        print(_version())
        return
    from .planning import config_files

    arguments = ["--help" if each == "--snakemake-help" else _shipped(each) for each in given]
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
