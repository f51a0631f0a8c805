"""A study's planning and its job, without Snakemake."""

import csv
import json
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from planning import study_job
from scipy import stats

from mlmc_core import load, sobol_from_runs
from mlmc_core.workflow.scripts.engine import files
from mlmc_core.workflow.scripts.engine.planning import settings
from mlmc_core.workflow.scripts.engine.planning.config_files import SettingsError
from mlmc_core.workflow.scripts.engine.stamps import CHANGED
from mlmc_core.workflow.scripts.studies import plan, run, tables, watch, written

FOLDER = Path("results/studies/mine")
MODEL = {"model": "m.py:f", "bounds": {"a": [1, 2]}, "budget": 99}
SOBOL = {"budget": 64, "inputs": {"a": {"distribution": "uniform"}}}
RUNS = {"runs": "m.py", "inputs": ["a"], "output": "y"}
LOGGING = {"command": "sh p.sh {a} {seed} --log=run.log", "bounds": {"a": [1, 2]}, "budget": 80}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(files, "written", {})
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", sys.dont_write_bytecode)
    monkeypatch.setattr(watch, "POLL_SECONDS", 0.005)
    Path("m.py").write_text("def f(x, rng): return x[0] * rng.normal()")
    Path("p.sh").write_text("echo $1 $2 >>run.log; echo $(($2 % 100))\n")


def parts(study):
    return plan.resolve(settings.load({"studies": {"mine": study}}), [])["mine"]


def job(study, part="variance"):
    return study_job({"studies": {"mine": study}}, "mine", part)


def do(planned):
    run.run(json.loads(json.dumps(planned.description)), 1)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (MODEL | {"plot": {"inputs": ["b"]}}, "plot.inputs must name inputs; 'b' is not one of a"),
        (RUNS | {"plot": {"at": {"b": 1}}}, "plot.at must name inputs"),
        (MODEL | {"plot": {"at": {"a": 3}}}, "plot.at.a must be in"),
        (MODEL | {"plot": {"at": {"a": "high"}}}, "plot.at.a must be in"),
        (MODEL | {"method": "paper", "quantiles": [0.5]}, "quantiles is not available"),
        (MODEL | {"method": "paper", "probability": {"above": 1}}, "probability is not available"),
        (MODEL | {"probability": {"above": 2, "below": 1}}, "must have above < below"),
        (MODEL | {"sheet": "Final"}, "sheet applies only to a study with runs"),
        ({"model": "m.py:f", "sobol": SOBOL, "quantiles": [0.5]}, "only to a variance function"),
        (RUNS | {"sobol": SOBOL}, "sobol.budget does not apply"),
        ({"runs": "m.py", "output": "y", "sobol": {}}, "must name the columns"),
    ],
)
def test_a_bad_request_is_refused_while_planning(study, message):
    with pytest.raises(SettingsError, match=message):
        parts(study)


def test_what_is_reported_does_not_change_the_cache():
    report = {"quantiles": [0.9], "probability": {"above": 1}, "plot": {"scale": "std"}}
    plain, more = parts(MODEL)["variance"], parts(MODEL | report)["variance"]
    assert plain != more
    assert plain["cache"] == more["cache"]


def test_the_parts_of_a_study_of_runs():
    assert list(parts(RUNS)) == ["variance"]
    only = {"runs": "m.py", "output": "y", "sobol": {"inputs": SOBOL["inputs"]}}
    assert list(parts(only)) == ["sobol"]


def test_a_placeholder_with_a_quote_is_planned():
    study = {"command": "sh p.sh {Young's modulus} {seed}", "bounds": {"Young's modulus": [1, 2]}}
    assert str(Path("p.sh").absolute()) in parts(study | {"budget": 80})["variance"]["files"]


def test_runs_with_any_column_names_give_every_table():
    rng, names = np.random.default_rng(1), ["mean", "[step] drift-size"]
    runs = pd.DataFrame(rng.uniform(1, 2, (300, 2)), columns=names)
    runs["y"] = 3 * runs.prod(axis=1) + rng.normal(size=len(runs))
    with pd.ExcelWriter("runs.xlsx") as book:
        runs[:20].to_excel(book, sheet_name="Pilot", index=False)
        runs.to_excel(book, sheet_name="Final", index=False)
    study = {"runs": "runs.xlsx", "sheet": "Final", "inputs": names, "output": "y", "sobol": {}}
    study |= {"quantiles": [0.1, 0.9], "probability": {"above": 7}}
    study["plot"] = {"inputs": names[:1], "at": {names[1]: 1.5}, "scale": "std", "mean": True}
    do(job(study))
    do(job(study, "sobol"))

    fit, table = load(FOLDER / "fit.npz"), pd.read_csv(FOLDER / "variance.csv")
    assert fit.cost == len(runs)
    x = table[names]
    expected = {"mean_": fit.mean(x), "std": fit.std(x), "mean_upper": fit.mean_interval(x)[1]}
    expected |= {"quantile_0.9": fit.quantile(x, 0.9), "probability": fit.probability(x, above=7)}
    pd.testing.assert_frame_equal(table[list(expected)], pd.DataFrame(expected))
    np.testing.assert_allclose(pd.read_csv(FOLDER / "check.csv").z, fit.check().z)
    indices = sobol_from_runs(runs, names, "y")
    np.testing.assert_allclose(pd.read_csv(FOLDER / "sobol.csv").first_order, indices.first_order)
    pairs = pd.read_csv(FOLDER / "second_order.csv", index_col="input")
    pd.testing.assert_frame_equal(pairs, indices.second_order, check_names=False)


def test_the_papers_method_leaves_empty_what_it_lacks():
    do(job(MODEL | {"method": "paper"}))
    table = pd.read_csv(FOLDER / "variance.csv")
    assert table[["mean_lower", "mean_upper"]].isna().all(axis=None)
    assert table["std"].notna().all()
    assert pd.read_csv(FOLDER / "check.csv").empty


def test_text_with_line_ends_stays_in_its_cell():
    texts = ["a\rb", "a\r\nb", 'a"\r\n"b', "a\n=1+1", "a\r=1+1", "plain"]
    tables.write_csv(pd.DataFrame({"x\ry": texts, "n": 1}), path := Path("table.csv"))
    with path.open(newline="") as file:
        assert list(csv.reader(file)) == [["x\ry", "n"], *([text, "1"] for text in texts)]
    assert path.read_bytes().endswith(b"\nplain,1\n")


@pytest.mark.parametrize("log_exists", [False, True])
def test_a_command_that_names_its_log_is_up_to_date_after_one_run(log_exists):
    if log_exists:
        Path("run.log").write_text("from a trial by hand\n")
    first = job(LOGGING)
    with pytest.warns(UserWarning, match="The command writes run.log"):
        do(first)
    assert job(LOGGING).stamp == first.stamp
    assert first.stamp.holds("results")
    assert not list(FOLDER.glob("cache/mixed-*"))

    cache = parts(LOGGING)["variance"]["cache"]
    Path("run.log").unlink()
    assert parts(LOGGING | {"budget": 200})["variance"]["cache"] == cache
    Path("p.sh").write_text("echo 1")
    assert parts(LOGGING)["variance"]["cache"] != cache


def append(name):
    with Path(name).open("a") as file:
        file.write("# more\n")


def watching(study):
    started = watch.StudyWatch(parts(study)["variance"], FOLDER)
    started.look()
    return started


def keep_changing(name):
    """Change a file until the watch has recorded that."""
    deadline = time.monotonic() + 60
    while not written.read(written.record_path(FOLDER, LOGGING["command"])):
        assert time.monotonic() < deadline
        append(name)
        time.sleep(0.005)


@pytest.mark.parametrize("saved_during_a_trial", [False, True])
def test_a_users_edit_of_a_script_is_still_an_edit(saved_during_a_trial):
    before, started = parts(LOGGING), watching(LOGGING)
    with started.during_run():
        keep_changing("p.sh")
    started.excuse_own_files(lambda number: number == 0 and saved_during_a_trial and append("p.sh"))
    assert started.edited == {str(Path("p.sh").absolute())}
    assert list(FOLDER.glob("cache/mixed-*"))
    assert parts(LOGGING)["variance"]["cache"] != before["variance"]["cache"]


@pytest.mark.parametrize("key", ["depends_on", "templates"])
def test_a_declared_file_counts_even_if_the_program_writes_it(key):
    append("run.log")
    study = LOGGING | {key: ["./run.log"]}
    before, started = parts(study), watching(study)
    with started.during_run():
        append("run.log")
    started.excuse_own_files(lambda number: append("run.log"))
    assert started.edited
    assert parts(study) != before


def test_a_killed_run_keeps_its_cache_though_its_log_has_grown():
    append("run.log")
    before = parts(LOGGING)
    with watching(LOGGING).during_run():
        keep_changing("run.log")
    assert parts(LOGGING) == before

    resumed = watching(LOGGING)
    with pytest.warns(UserWarning, match="The command writes run.log"):
        resumed.excuse_own_files(lambda number: append("run.log"))
    assert not resumed.edited
    assert not list(FOLDER.glob("cache/mixed-*"))


def test_a_script_edited_often_in_a_killed_run_is_not_taken_for_a_log():
    before = parts(LOGGING)["variance"]["cache"]
    with watching(LOGGING).during_run():
        keep_changing("p.sh")
    with pytest.raises(ValueError, match=CHANGED):
        do(job(LOGGING))
    assert parts(LOGGING)["variance"]["cache"] != before


def test_a_job_that_starts_after_another_has_written_the_log():
    append("run.log")
    inputs = {"a": {"distribution": "norm", "loc": 40}}
    study = {"command": LOGGING["command"], "sobol": SOBOL | {"inputs": inputs}}
    planned = job(study, "sobol")
    Path("run.log").write_text("")
    with pytest.warns(UserWarning, match="The command writes run.log"):
        do(planned)
    assert float(Path("run.log").read_text().split()[0]) == stats.norm(40).median()
    assert job(study, "sobol").stamp.holds("results")


def test_a_record_of_another_version_is_refused():
    (path := written.record_path(FOLDER, LOGGING["command"])).parent.mkdir(parents=True)
    path.write_text(json.dumps({"format": written.FORMAT, "version": 2, "files": {}}))
    with pytest.raises(SettingsError, match="not version 1"):
        parts(LOGGING)
