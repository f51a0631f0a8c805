"""The recipe for other queues, profiles/pbs, on a mock of PBS."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest
import yaml
from helpers import ROOT

PROFILE = yaml.safe_load((ROOT / "profiles" / "pbs" / "config.yaml").read_text())


@pytest.fixture
def queue(tmp_path, monkeypatch):
    (folder := tmp_path / "queue").mkdir()
    for name in ("qsub", "qstat", "qdel"):
        (folder / name).symlink_to(Path(__file__).with_name("mock_pbs.sh"))
    monkeypatch.setenv("QUEUE", str(folder))
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    return folder


@pytest.mark.parametrize(
    ("report", "answer"),
    [
        ("job_state = R", "running"),
        ("job_state = E\nExit_status = 0", "running"),
        ("qstat: cannot connect to server head (errno=111)", "running"),
        ("job_state = F\nExit_status = 0", "success"),
        ("job_state = F\nExit_status = -29", "failed"),
        ("job_state = F", "failed"),  # deleted while it waited
        (None, "failed"),  # forgotten by the queue
        ("qstat: PBS is not configured to maintain job history", None),
    ],
)
def test_the_status_command(queue, report, answer):
    if report:
        (queue / "1.server.state").write_text(report)
    command = f"{PROFILE['cluster-generic-status-cmd']} '1.server'"  # as the plugin calls it
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    if answer:
        assert (done.returncode, done.stdout) == (0, f"{answer}\n")
    else:
        assert done.returncode
        assert report in done.stderr


def test_a_killed_job_is_retried_and_an_interrupt_cancels(queue, fresh, signals_reach_children):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic")
    (fresh.path / "m.py").write_text("def f(x, rng): return x[0] * rng.normal()")
    for name in ("killed", "held"):
        fresh.set(f"studies.{name}", {"model": "m.py:f", "bounds": {"a": [1, 2]}, "budget": 80})
    command = fresh.command(
        "studies",
        "--profile=profiles/pbs",
        "--seconds-between-status-checks=1",
    )
    log = fresh.path / "snakemake.log"
    with (
        log.open("w") as stream,
        subprocess.Popen(command, cwd=fresh.path, stdout=stream, stderr=stream) as run,
    ):
        try:
            deadline = time.monotonic() + 240
            while "1 of 3 steps" not in log.read_text():
                assert run.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            run.send_signal(signal.SIGINT)
            run.wait(60)
        finally:
            run.kill()

    def jobs_of(study):
        scripts = queue.glob("*.script")
        return [each.stem for each in scripts if f"variance_{study}" in each.read_text()]

    def outcome(job):
        request = (queue / f"{job}.request").read_text()
        size = re.search(r"ncpus=1:mem=(\d+)mb -l walltime=(\d+):00", request).groups()
        return *size, (queue / f"{job}.state").read_text().split()[-1]

    assert sorted(map(outcome, jobs_of("killed"))) == [("1000", "60", "271"), ("2000", "120", "0")]
    assert (fresh.path / "results/studies/killed/variance.csv").exists()
    assert (queue / "cancelled").read_text().split() == jobs_of("held")
