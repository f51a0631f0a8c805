"""A simulator whose own processes start afresh, and so must import its file by name."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT
from planning import SCRIPTS, forget_code, plan_of

from mlmc_core.workflow.scripts.engine.user_code import load_function
from mlmc_core.workflow.scripts.studies import workers

# Its pools are used once in each process, since they are slow to start.
USES_POOLS = """
import functools, multiprocessing, pathlib
from concurrent.futures import ProcessPoolExecutor

SCALE = float(pathlib.Path("scale.txt").read_text())

def scale(_):
    return SCALE

@functools.cache
def scales():
    found = []
    for method in ("spawn", "forkserver"):
        with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
            found += pool.map(scale, [0])
    return found

def f(x, u=1):
    assert scales() == [SCALE, SCALE]
    return x[:, 0] * u
"""
SIMULATOR = {"model": "m.py:scales", "folder": "model"}


@pytest.fixture
def files(project):
    """The model and its variance lie in two folders, each with its own data."""
    for folder, scale in (("model", "2"), ("variance", "3")):
        Path(folder).mkdir()
        Path(folder, "m.py").write_text(USES_POOLS)
        Path(folder, "scale.txt").write_text(scale)
    forget_code()
    return SIMULATOR | {"folder": str(Path("model").absolute())}


def test_a_study_with_threads(files):
    with workers.executor(files, 2, None, Path(), "variance") as executor:
        assert executor.submit(load_function(files)).result(120) == [2, 2]


def test_a_study_on_dask(files):
    distributed = pytest.importorskip("distributed")
    on_loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **on_loopback) as cluster:
        dask = {"scheduler": cluster.scheduler_address}
        with workers.executor(files, 1, dask, Path(), "variance") as executor:
            assert executor.submit(load_function(files)).result(120) == [2, 2]


def test_joblibs_processes(files):
    loky = pytest.importorskip("joblib.externals.loky")
    with loky.ProcessPoolExecutor(1) as pool:
        assert list(pool.map(load_function(files | {"model": "m.py:scale"}), [0])) == [2]


def test_an_own_example_whose_model_and_variance_both_start_processes(files):
    Path("variance/m.py").rename("variance/truth.py")
    entry = {"model": "m.py:f", "variance": "truth.py:f", "noise_dim": 1}
    entry |= {"bounds": {"a": [1, 2]}, "mise_targets": [1]}
    examples = {"initial_value": None, "griewank": None, "mine": entry}
    plan = plan_of({"accuracy": examples}, ["model/c.yaml", "variance/c.yaml"])
    (cell,) = plan.cells("tabulate_accuracy")
    job = [sys.executable, "-P", ROOT / "mlmc_core/workflow/job.py", "simulate"]
    job += [SCRIPTS[cell.experiment], json.dumps(plan.described(cell)), "--start=0", "--stop=1"]
    job += ["--max-cost=1000000", "--max-points=10000", "--record=record.json"]
    done = subprocess.run(job, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert Path("record.json").exists()
