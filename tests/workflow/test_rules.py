"""The rules as Snakemake reads them, and the command that starts it."""

import re

import pytest
from helpers import ROOT

import mlmc_core
from scripts import command
from scripts.planning.directives import NO_TARGET

STUDY = {"model": "config/examples/profit.py:profit", "bounds": {"a": [1, 2]}, "budget": 200}


def planned(output):
    """Give each job of a dry run as its rule's name and its fields."""
    blocks = re.findall(r"^(?:local)?rule (\w+):\n((?:    .*\n)+)", output, re.MULTILINE)
    return [
        (rule, dict(re.findall(r"^    (\w+): (.*)", text, re.MULTILINE))) for rule, text in blocks
    ]


def test_the_default_target(fresh):
    fresh.set("studies.mine", STUDY)
    output, plan = fresh.snakemake("--dry-run"), fresh.plan()
    jobs = planned(output)
    assert output.count(NO_TARGET) == 1

    def relative(paths):
        return {path.removeprefix(f"{fresh.path}/") for path in paths}

    # The paths that paper.smk writes out are those that the stamps rest on.
    for rule, fields in jobs:
        if rule in plan.reports:
            inputs, outputs = (
                {
                    path
                    for path in fields.get(key, "").split(", ")
                    if path and "/stamps/" not in path
                }
                for key in ("input", "output")
            )
            assert inputs == relative(plan.inputs(rule))
            products = plan.files(*plan.reports[rule].products)
            assert outputs == relative([*products, *plan.other_outputs(rule)])

    # The jobs that go first are those of the `paper` target, which the manual's picture shows.
    first = [(rule, fields["output"]) for rule, fields in jobs if "priority" in fields]
    output = fresh.snakemake("paper", "--dry-run")
    assert NO_TARGET not in output
    papers = [(rule, fields["output"]) for rule, fields in planned(output) if rule != "paper"]
    assert sorted(first) == sorted(papers)
    pictured = re.findall(r">(\w+)</text>", (ROOT / "docs/rulegraph.svg").read_text())
    assert set(pictured) == {"paper", *dict(papers)}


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
