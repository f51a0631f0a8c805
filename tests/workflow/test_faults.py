"""Crashes, damaged records and bad settings, on the real workflow."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from helpers import ROOT
from planning import SCRIPTS

from mlmc_core.workflow.scripts.engine import simulate

TABLE = "results/tables/cost_ratio.csv"


def kill_when(checkout, target, ready):
    """Start Snakemake, and send SIGKILL to it and all its jobs once `ready()`."""
    command = [*checkout.command(target), "--cores", "1"]
    with subprocess.Popen(command, cwd=checkout.path, stderr=subprocess.DEVNULL) as process:
        while not ready():
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(signal.SIGSTOP)
        for each in [*psutil.Process(process.pid).children(recursive=True), process]:
            os.kill(each.pid, signal.SIGKILL)


def test_a_killed_run_resumes_to_the_same_table(fresh, baseline):
    kill_when(fresh, TABLE, lambda: len(fresh.records()) == 2)
    assert not (fresh.path / TABLE).exists()
    fresh.snakemake("--unlock")
    assert len(fresh.jobs()) < 4
    assert (fresh.path / TABLE).read_bytes() == (baseline.path / TABLE).read_bytes()


def test_a_killed_study_resumes_from_its_cache(fresh):
    calls = fresh.path / "calls"
    (fresh.path / "slow.py").write_text(
        "import time\n"
        "def simulate(x, rng):\n"
        "    with open('calls', 'a') as log: log.write('.')\n"
        "    time.sleep(0.001)\n"
        "    return x[0] * rng.normal()\n"
    )
    fresh.set(
        "studies.slow", {"model": "slow.py:simulate", "bounds": {"a": [1, 2]}, "budget": 2000}
    )
    kill_when(fresh, "studies", lambda: calls.exists() and calls.stat().st_size > 1000)
    fresh.snakemake("--unlock")
    fresh.snakemake("studies")
    cost = fresh.table("results/studies/slow/levels.csv").cost.sum()
    assert 0 <= calls.stat().st_size - cost <= 8 * 17  # one batch


def test_a_run_that_fails_with_every_job_done_names_no_results(built):
    output = built.snakemake(TABLE, "--archive", "all.unknown", fails=True)
    assert "The results are in" not in output


def test_a_truncated_record_is_named_and_the_last_table_stays(built):
    table = (built.path / TABLE).read_bytes()
    path, content = next(iter(built.records().items()))
    path.write_bytes(content[:-40])
    built.set("accuracy.initial_value.replications", 3)
    output = built.snakemake(TABLE, fails=True)
    assert f"Run record {path.relative_to(built.path)} is truncated" in output
    assert "The results are in" not in output
    assert (built.path / TABLE).read_bytes() == table


def test_a_full_disk_is_said_in_the_terminal(baseline, tmp_path):
    (tmp_path / "results").mkdir()
    private = ["unshare", "--mount", "--map-root-user", "sh", "-c"]
    fill = "mount -t tmpfs -o size=4k none results && head -c 4096 /dev/zero >results/filler"
    if not shutil.which("unshare") or subprocess.run([*private, fill], cwd=tmp_path).returncode:
        pytest.skip("needs a private mount namespace")
    plan = baseline.plan()
    cell = json.dumps(plan.described(plan.cells("tabulate_accuracy")[0]))
    job = [sys.executable, ROOT / "mlmc_core/workflow/job.py", "simulate", "--log=results/log"]
    job += [SCRIPTS["accuracy"], cell, "--start=0", "--stop=1", "--record=results/record.json"]
    command = [*private, f'{fill} && exec "$@"', "sh", *job, "--max-cost=99999", "--max-points=99"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "No space left on device" in done.stderr


def test_a_bad_setting_is_one_line(fresh):
    fresh.set("accuracy.griewank.aplha", 2)
    output = fresh.snakemake(fails=True).strip().splitlines()
    assert (
        output[-1]
        == "Bad setting: accuracy.griewank.aplha is not a known key (did you mean alpha)."
    )
    assert len(output) <= 2  # Snakemake names its profile first
    assert not (fresh.path / "results").exists()


def refusal(checkout, **planned_code):
    """Run Table 1's first batch in this process, and return the message that stops it."""
    plan, record = checkout.plan(), checkout.path / "record.json"
    identity = plan.described(plan.cells("tabulate_accuracy")[0])
    identity = identity | {"code": identity["code"] | planned_code}
    caps = [f"--{cap.replace('_', '-')}={value}" for cap, value in plan.settings["limits"].items()]
    script = "scripts/paper/accuracy/simulate_accuracy.py"
    with pytest.raises(SystemExit) as stop:
        simulate.main(
            script, json.dumps(identity), "--start=0", "--stop=2", *caps, f"--record={record}"
        )
    assert not record.exists()
    return str(stop.value)


@pytest.mark.parametrize(
    ("key", "value", "cap"),
    [
        ("accuracy.initial_value.mise_targets", [1e-14], "max_cost"),
        ("limits.max_points", 1, "max_points"),
    ],
)
def test_a_target_beyond_a_cap_stops_the_job(fresh, key, value, cap):
    fresh.set(key, value)
    assert f"above {cap} = " in (message := refusal(fresh))
    assert "budget" not in message


def test_a_job_under_other_libraries_names_them_and_the_remedy(fresh):
    message = refusal(fresh, numpy="1.0")
    assert f"numpy is {np.__version__} here, and 1.0 there" in message
    assert "envs/environment.yaml" in message
    assert "scipy" not in message.replace(sys.executable, "")
    assert "code changed" in refusal(fresh, source="0")


def test_windows_files_and_an_absolute_results_folder(fresh, tmp_path):
    fresh.set("accuracy.initial_value", None)
    fresh.set("results_dir", str(tmp_path / "-my results (1)"))
    overlay, defaults = fresh.path / "small.yaml", fresh.path / "config" / "config.yaml"
    overlay.write_text(overlay.read_text(), encoding="utf-8-sig", newline="\r\n")
    defaults.write_text(defaults.read_text(), encoding="utf-16", newline="\r\n")
    fresh.snakemake(str(tmp_path / "-my results (1)/tables/cost_ratio.csv"))
    assert fresh.table(tmp_path / "-my results (1)/tables/cost_ratio.csv").replications.sum() == 2


@pytest.mark.parametrize(("how", "threads"), [("SIGINT", 2), ("SIGHUP", 1), ("SIGKILL", 2)])
@pytest.mark.usefixtures("signals_reach_children")
def test_a_signal_to_a_study_leaves_nothing_running(how, threads, fresh):
    command = "sh -c 'echo $$ >>started; exec sleep 300' {a} {seed}"
    fresh.set("studies.slow", {"command": command, "bounds": {"a": [1, 2]}, "budget": 99})
    fresh.set("studies.slow.threads", threads)
    started = fresh.path / "started"
    arguments = [*fresh.command("studies"), "--cores", "2"]
    with subprocess.Popen(arguments, cwd=fresh.path, stderr=subprocess.DEVNULL) as process:
        while not started.exists() or len(started.read_text().split()) < threads:
            assert process.poll() is None
            time.sleep(0.05)
        family = psutil.Process(process.pid).children(recursive=True)
        (study,) = [each for each in family if each.cmdline()[3:4] == ["scripts/studies/run.py"]]
        study.send_signal(getattr(signal, how))
        left = psutil.wait_procs(family, timeout=30)[1]
        left = [each for each in left if each.status() != psutil.STATUS_ZOMBIE]
        for each in left:
            each.kill()
    assert left == []
    assert len(started.read_text().split()) == threads
