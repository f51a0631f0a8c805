"""The rules as Snakemake reads them, and the command that starts it."""

import os
import re
import subprocess

import pytest
from helpers import ROOT
from mlmc_core.workflow.scripts.engine import command
from mlmc_core.workflow.scripts.engine.planning.directives import needs
from mlmc_core.workflow.scripts.engine.planning.notices import ALL_RUNS_THE_PAPER

import mlmc_core

TABLE = "results/tables/cost_ratio.csv"
STUDY = {"model": "config/examples/profit.py:profit", "bounds": {"a": [1, 2]}, "budget": 200}


def planned(output):
    """Give each job of a dry run but the simulations as its rule's name and its fields."""
    blocks = re.findall(r"^(?:local)?rule (\w+):\n((?:    .*\n)+)", output, re.MULTILINE)
    return {
        rule: dict(re.findall(r"^    (\w+): (.*)", text, re.MULTILINE)) for rule, text in blocks
    }


def test_the_default_target(fresh):
    fresh.set("studies.mine", STUDY)
    output = fresh.snakemake("--dry-run", "--set-resources", "variance_mine:mem_mb=4321")
    jobs = planned(output)
    assert output.count(ALL_RUNS_THE_PAPER) == 1
    assert "simulate_accuracy: griewank at ε² = 10.0, macro-replications 0 to 1" in output

    # Without any profile, each rule has its resources, and one can be changed alone.
    assert {"mem_mb=4321", "runtime=60"} <= set(jobs["variance_mine"]["resources"].split(", "))
    for rule in jobs.keys() - {"all", "variance_mine"}:
        assert {"mem_mb=600", "runtime=5"} <= set(jobs[rule]["resources"].split(", "))

    # The rules that go first are those of the `paper` target, which the manual's picture shows.
    output = fresh.snakemake("paper", "--dry-run")
    assert ALL_RUNS_THE_PAPER not in output
    assert {rule for rule in jobs if "priority" in jobs[rule]} == planned(output).keys() - {"paper"}
    pictured = re.findall(r">(\w+)</text>", (ROOT / "docs/rulegraph.svg").read_text())
    assert set(pictured) == {*planned(output), *re.findall(r"(simulate_\w+): ", output)}


def test_a_simulation_asks_for_more_with_its_batch_and_its_attempt():
    resources = needs(mem_mb=800, minutes_per_replication=1 / 6)
    batch = {"start": "40", "stop": "100"}
    assert [resources["runtime"](batch, attempt) for attempt in (1, 2)] == [15, 30]
    assert resources["mem_mb"](batch, attempt=3) == 2400


def test_a_printed_command_runs_and_loads_no_toolkit(fresh, baseline):
    output = fresh.snakemake(TABLE, "--dry-run", "--printshellcmds")
    (line,) = re.findall(r"^(?:Shell command: )?(.* simulate .*griewank.*)", output, re.MULTILINE)
    bare = os.environ | {"PATH": os.defpath, "PYTHONVERBOSE": "1"}
    subprocess.run(line, shell=True, cwd=fresh.path, env=bare, check=True, capture_output=True)
    ((path, content),) = fresh.records().items()
    assert content == (baseline.path / path.relative_to(fresh.path)).read_bytes()
    (log,) = fresh.path.glob("results/logs/**/*.log")
    assert "import 'mlmc_core.procedures'" in log.read_text()
    assert "mlmc_core.toolkit" not in log.read_text()


@pytest.fixture
def started(monkeypatch):
    commands = []
    monkeypatch.setattr("os.execv", lambda program, arguments: commands.append(arguments))
    return commands


@pytest.mark.parametrize("arguments", [["--help"], ["paper", "-h"]])
def test_the_help_has_every_target(arguments, started, capsys):
    command.main(*arguments)
    targets = re.findall(r"^rule (\w+):", (ROOT / "Snakefile").read_text(), re.MULTILINE)
    assert re.findall(r"^  (\w+)  ", capsys.readouterr().out, re.MULTILINE) == targets
    assert started == []


def test_the_version_and_snakemakes_help(started, capsys):
    command.main("--version")
    assert capsys.readouterr().out.startswith(f"mlmc-core {mlmc_core.__version__}, ")
    command.main("--snakemake-help")
    assert [arguments[-1] for arguments in started] == ["--help"]
