"""A run that fails on Dask leaves no program behind, and says why it failed."""

import os

import pytest
from helpers import BOUNDS
from test_machine import assert_gone

from mlmc_core import Model, SimulationError, estimate_variance

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
# One call waits until another has started, and then fails.
SCRIPT = """
if mkdir first; then
    until [ -s started ]; do sleep 0.05; done
    exit 3
fi
sleep 600 &
echo $! >> started
wait
"""


def test_a_failure_stops_the_other_programs(tmp_path):
    (tmp_path / "sim.sh").write_text(SCRIPT)
    model = Model.command("sh sim.sh {sigma} {seed}", BOUNDS, cwd=tmp_path, timeout=60)
    workers = {"n_workers": 1, "threads_per_worker": 2, "processes": False, "protocol": "tcp://"}
    with distributed.Client(**workers, **LOOPBACK) as client:
        with pytest.raises(SimulationError, match="status 3"):
            estimate_variance(model, budget=100, rng=1, executor=client.get_executor())
        # Both threads are free only once every call has ended.
        barrier = distributed.Event(), distributed.Event()
        meetings = [client.submit(meet, *barrier), client.submit(meet, *reversed(barrier))]
        assert client.gather(meetings) == [True, True]
        assert_gone(list(map(int, (tmp_path / "started").read_text().split())))


def meet(mine, other):
    mine.set()
    return other.wait(timeout=30)


def test_a_simulator_that_kills_its_workers_is_explained():
    model = Model(lambda x, rng: os._exit(1), BOUNDS)
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.Client(n_workers=1, threads_per_worker=1, **LOOPBACK) as client,
        pytest.raises(SimulationError, match="crashes its process"),
    ):
        estimate_variance(model, budget=100, rng=1, executor=client.get_executor())
