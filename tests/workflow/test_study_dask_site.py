"""A study on a site's Dask: its configuration, its queue, and simulators that ask much of it."""

import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

import pytest
import yaml
from helpers import ROOT

from mlmc_core.workflow.scripts.studies import on_dask

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
pytest.importorskip("dask_jobqueue")

SUBMITTERS = ("sbatch", "qsub", "msub", "bsub", "condor_submit", "oarsub")
CANCELLERS = ("scancel", "qdel", "canceljob", "bkill", "condor_rm", "oardel")
# OAR is given its script as arguments, and LSF on its input.
SUBMIT = """#!/bin/sh
if [ $# = 0 ]; then cat; elif [ -f "$1" ]; then cat "$1"; else echo "$@"; fi >job.sh
echo submitted to cluster 7 OAR_JOB_ID=7
"""
SITE = {
    "cores": 8,
    "memory": "64GB",
    "processes": 2,
    "python": "/site/python",
    "job-extra-directives": ["--qos=long"],
    "worker-extra-args": ["--lifetime", "1h"],
    "scheduler-options": {"host": "127.0.0.1", "allowed_failures": 9, "idle_timeout": "2h"},
}
OPEN_SITE = {
    "interface": "lo",
    "worker-extra-args": ["--protocol", "tcp", "--dashboard"],
    "scheduler-options": {"protocol": "tcp", "security": False, "dashboard": True, "jupyter": True},
}
REQUESTS = {
    "slurm": ["--cpus-per-task=16", "--mem=30G", "-t 04:00:00"],
    "pbs": ["ncpus=16:mem=30GB", "walltime=04:00:00"],
    "moab": ["ncpus=16:mem=30GB", "walltime=04:00:00"],
    "lsf": ["-n 16", "-M 32000", "-W 04:00\n"],
    "sge": ["-pe smp 16", "-l h_vmem=2G", "h_rt=04:00:00"],
    "htcondor": ["DaskWorkerCores = 16", "Memory = 32000000000", "Disk = 1000000000"],
    "oar": ["core=16,walltime=04:00:00", "memcore>=1908"],
}


def install(folder, name, script):
    (folder / name).write_text(script)
    (folder / name).chmod(0o755)


@pytest.fixture
def queue(tmp_path, monkeypatch):
    """Every queue's commands. They keep the latest job's script, and never start it."""
    for name in SUBMITTERS:
        install(tmp_path, name, SUBMIT)
    for name in CANCELLERS:
        install(tmp_path, name, "#!/bin/sh\n")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@contextlib.contextmanager
def started(site, options, kind="slurm"):
    """Give the scheduler, and the script of its job."""
    from mlmc_core.workflow.scripts.studies import cluster

    with (
        dask.config.set({f"jobqueue.{kind}.{key}": value for key, value in site.items()}),
        cluster.started({"cluster": kind, "options": options}, Path("dask").absolute(), "") as jobs,
    ):
        yield jobs.cluster.scheduler, Path("job.sh").read_text()


def test_the_sites_configuration_holds(queue):
    site = SITE | {"log-directory": "logs", "shared-temp-directory": str(queue / "shared")}
    with started(site, {}) as (scheduler, script):
        assert scheduler.allowed_failures == 9
    for part in ("--cpus-per-task=8", "--mem=60G", "--qos=long", "-o logs/", "--lifetime 1h"):
        assert part in script
    assert re.search(r"^/site/python -P -m .* --nthreads 4 .* --nworkers 2 ", script, re.MULTILINE)
    assert f"--tls-key {queue / 'shared'}/" in script
    assert "--output" not in script


def test_the_studys_options_come_before_the_sites(queue):
    options = {"cores": 4, "interface": "lo", "scheduler_options": {"allowed_failures": 1}}
    with started(SITE, options) as (scheduler, script):
        assert (scheduler.allowed_failures, scheduler.idle_timeout) == (1, 7200)
    for part in ("--cpus-per-task=4", "--mem=60G", "--qos=long", "--output="):
        assert part in script


@pytest.mark.parametrize(("site", "options"), [({}, {"cores": 16}), ({"cores": 16}, {})])
def test_memory_and_workers_grow_with_the_cores(queue, site, options):
    with started(site, options | {"interface": "lo"}) as (_, script):
        assert "--nthreads 1 --memory-limit 0.93GiB --nworkers 16" in script


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cores": 1}, "2 processes on 1 cores"),
        ({"cores": "many"}, "cores must be a positive integer"),
        ({"job_extra_directives": "--qos=long"}, "job_extra_directives must be a list"),
    ],
)
def test_options_that_cannot_work_are_refused(queue, options, message):
    with pytest.raises(ValueError, match=message), started(SITE, options):
        pass
    assert not (queue / "job.sh").exists()


def test_the_site_cannot_turn_authentication_off(queue, caplog):
    lax = {"comm.require-encryption": False, "scheduler.contact-address": "tcp://127.0.0.1:1"}
    with (
        dask.config.set({f"distributed.{key}": value for key, value in lax.items()}),
        started(OPEN_SITE, {}) as (scheduler, script),
    ):
        assert [each.contact_address[:16] for each in scheduler.listeners] == ["tls://127.0.0.1:"]
        assert scheduler.security.require_encryption
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with pytest.raises(urllib.error.HTTPError, match="404"):
            direct.open(f"http://127.0.0.1:{scheduler.http_server.port}/json/identity.json")
    words = shlex.split(script.splitlines()[-1])
    assert "tls://127.0.0.1:1" in words
    assert words.index("--no-dashboard") > words.index("--dashboard")
    ignored = re.findall(r"option (\w+) in Dask's configuration is ignored", caplog.text)
    assert ignored == list(OPEN_SITE["scheduler-options"])


def documented_options(kind):
    page = (ROOT / "docs" / "cluster.md").read_text()
    shared = re.search(r"`options`, beside `(.*?)`", page)[1]
    own = re.search(rf"^\|[^|]*`{kind}`[^|]*\| `(.*?)` \|", page, re.MULTILINE)[1]
    return yaml.safe_load(f"{{{shared}, {own}, interface: lo}}")


@pytest.mark.parametrize("kind", REQUESTS)
def test_each_queues_documented_options_ask_for_what_the_page_says(queue, kind):
    with started({}, documented_options(kind), kind) as (_, script):
        assert [part for part in REQUESTS[kind] if part not in script] == []


def test_htcondor_refuses_a_walltime_by_name(queue):
    options = documented_options("htcondor") | {"walltime": "04:00:00"}
    with (
        pytest.raises(ValueError, match="unexpected keyword argument 'walltime'"),
        on_dask.executor({}, {"cluster": "htcondor", "options": options}, queue, ""),
    ):
        pass


def test_a_simulator_that_works_with_threads_works_on_dask(fresh, tmp_path):
    """It is called queue.py, and the site's Dask is open to all and quick to restart a worker."""
    shutil.copy(Path(__file__).with_name("demanding_model.py"), fresh.path / "queue.py")
    (fresh.path / "helper.py").write_text("OFFSET = 3")
    study = {"model": "queue.py:simulate", "bounds": {"a": [1, 2]}, "budget": 80, "seed": 1}
    fresh.set("studies.near", study | {"threads": 2})
    fresh.set("studies.far", study | {"dask": {"cluster": "slurm", "wait": 90}})
    site = {"jobqueue": {"slurm": OPEN_SITE}, "distributed": {"scheduler": {"worker-ttl": "1s"}}}
    (tmp_path / "site.yaml").write_text(yaml.safe_dump(site))
    start = 'cp "$1" job.sh; IN_THE_QUEUE=1 setsid sh job.sh >job.log 2>&1 & echo $! | tee job.id'
    install(tmp_path, "sbatch", f"#!/bin/sh\n{start}")
    install(tmp_path, "scancel", '#!/bin/sh\nkill -TERM "-$1"')
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment["PATH"] = f"{tmp_path}{os.pathsep}{environment['PATH']}"
    environment["DASK_CONFIG"] = str(tmp_path / "site.yaml")

    command = [sys.executable, "-P", *fresh.command("studies", "--cores=3")[1:]]
    try:
        done = subprocess.run(
            command, cwd=fresh.path, env=environment, capture_output=True, text=True, timeout=300
        )
    finally:
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            os.killpg(int((fresh.path / "job.id").read_text()), signal.SIGKILL)
    assert done.returncode == 0, done.stderr

    near, far = (fresh.path / "results/studies" / name / "variance.csv" for name in ("near", "far"))
    assert far.read_bytes() == near.read_bytes()
    assert (fresh.path / "holds").read_text() == "began\n"
    log = (fresh.path / "job.log").read_text()
    assert re.search(r"Start worker at: +tls://127\.0\.0\.1:", log)
    assert "tcp://" not in log
