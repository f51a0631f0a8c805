"""Executors, the cache and the progress bar."""

import contextlib
import functools
import io
import multiprocessing
import os
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import helpers
import numpy as np
import pytest
from helpers import BOUNDS, ROOT, assert_same_fit, logged, normal, vectorized

from mlmc_core import (
    CacheError,
    ConvergenceWarning,
    Model,
    SimulationError,
    estimate_variance,
)
from mlmc_core.toolkit.models.model import simulator_of
from mlmc_core.toolkit.sampling import progress, runner
from mlmc_core.toolkit.sampling.sampler import Batch


def failing(x, rng):
    if rng.random() < 0.05:
        raise KeyError("no such server")
    return 1.0


class Shock:
    SIZE = 0


def scaled(x, rng, scale):
    return scale * normal(x, rng)


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    with contextlib.ExitStack() as stack:
        if request.param == "dask":
            distributed = pytest.importorskip("distributed")
            cluster = distributed.LocalCluster(
                n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
            )
            yield stack.enter_context(
                distributed.Client(stack.enter_context(cluster))
            ).get_executor()
        elif request.param == "threads":
            yield stack.enter_context(ThreadPoolExecutor(3))
        else:
            yield stack.enter_context(ProcessPoolExecutor(2, multiprocessing.get_context("spawn")))


@pytest.mark.xdist_group("executors")
class TestExecutors:
    @pytest.mark.parametrize("model", [Model(normal, BOUNDS), vectorized()], ids=repr)
    @pytest.mark.parametrize("method", ["adaptive", "paper"])
    def test_the_result_is_the_same(self, executor, model, method):
        options = {"rtol": 0.15, "method": method, "rng": 1}
        assert_same_fit(
            estimate_variance(model, executor=executor, **options),
            estimate_variance(model, **options),
        )

    def test_a_failure_arrives_whole(self, executor):
        with pytest.raises(SimulationError, match="no such server") as caught:
            estimate_variance(Model(failing, BOUNDS), budget=5000, rng=1, executor=executor)
        assert np.random.default_rng(caught.value.seed).random() < 0.05


def test_work_goes_out_in_batches():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    with Counting(2) as executor:
        fit = estimate_variance(Model(normal, BOUNDS), budget=20_000, rng=1, executor=executor)
    assert executor.tasks < fit.cost / 10


def test_a_model_that_cannot_be_sent_to_a_process_is_explained():
    with ProcessPoolExecutor(1) as pool, pytest.raises(ValueError, match="top level of a module"):
        estimate_variance(Model(lambda x, rng: 1, BOUNDS), budget=100, executor=pool)


class TestCache:
    @pytest.fixture(autouse=True)
    def files(self, tmp_path, monkeypatch):
        self.path, self.log = tmp_path / "new folder" / "outputs.sqlite", tmp_path / "calls"
        monkeypatch.setenv("CALL_LOG", str(self.log))

    def calls(self):
        count = self.log.stat().st_size if self.log.exists() else 0
        self.log.unlink(missing_ok=True)
        return count

    def fit(self, simulate=logged, bounds=BOUNDS, **options):
        return estimate_variance(
            Model(simulate, bounds), **{"rtol": 0.05, "rng": 1, "cache": self.path} | options
        )

    def fill(self, simulate=logged, bounds=BOUNDS, rng=1):
        """Make some calls through the cache, which is much quicker than a fit."""
        batch = Batch(
            "adaptive/random/0", np.array([[0], [1.0]]), 0, np.linspace(0, 1, 50)[:, None]
        )
        simulator = simulator_of(Model(simulate, bounds))
        with contextlib.closing(runner.Runner(simulator, rng, cache=self.path)) as running:
            list(running.tables([batch]))

    @pytest.mark.parametrize("method", ["adaptive", "paper"])
    def test_a_repeat_simulates_nothing(self, method):
        first = self.fit(method=method)
        assert self.calls() == first.cost
        assert_same_fit(self.fit(method=method, rng=None), first)
        assert self.calls() == 0

    def test_a_tighter_target_reuses_what_is_stored(self):
        loose = self.fit(rtol=0.1)
        self.calls()
        tight = self.fit()
        assert self.calls() == tight.cost - loose.cost
        assert_same_fit(tight, self.fit(cache=None))

    @pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
    @pytest.mark.usefixtures("signals_reach_children")
    def test_resuming_repeats_only_the_running_batch(self, how):
        program = (
            "import sys, helpers, mlmc_core as m;"
            "model = m.Model(helpers.logged, helpers.BOUNDS);"
            "m.estimate_variance(model, rtol=0.05, rng=1, cache=sys.argv[1])"
        )
        fatal = {
            "FATAL_CALL": "1000",
            "SIGNAL": str(int(how)),
            "PYTHONPATH": f"{ROOT}:{ROOT / 'tests'}",
        }
        died = subprocess.run(
            [sys.executable, "-c", program, self.path], env=os.environ | fatal, capture_output=True
        )
        assert died.returncode == -how
        assert self.calls() == 1000
        resumed = self.fit()
        assert self.calls() - (resumed.cost - 1000) <= 512  # one task
        assert_same_fit(resumed, self.fit(cache=None))

    @pytest.mark.parametrize(
        ("change", "message"),
        [
            ({"rng": 2}, "seed 1, not 2"),
            ({"bounds": {"sigma": (1, 4)}}, "bounds"),
            ({"simulate": normal}, "model"),
        ],
    )
    def test_another_runs_cache_is_refused_and_kept(self, change, message):
        self.fill()
        stored = self.path.read_bytes()
        with pytest.raises(CacheError, match=message):
            self.fit(**change)
        assert self.path.read_bytes() == stored

    def test_a_changed_parameter_is_another_model(self):
        self.fill(functools.partial(scaled, scale=1))
        with pytest.raises(CacheError, match="another model"):
            self.fill(functools.partial(scaled, scale=1.001))

    def test_a_changed_closure_is_another_model(self):
        def simulate(x, rng):
            return scale * rng.normal()

        scale = 1
        self.fill(simulate)
        scale = 2
        with pytest.raises(CacheError, match="another model"):
            self.fill(simulate)

    @pytest.mark.parametrize("holder", ["class", "module"])
    def test_a_changed_attribute_is_another_model_even_if_it_rarely_acts(self, holder, monkeypatch):
        holder = Shock if holder == "class" else helpers
        monkeypatch.setattr(holder, "SIZE", 10, raising=False)

        def simulate(x, rng):
            return rng.normal() + holder.SIZE * (rng.random() < 0.1 and x[0] < 1.5)

        self.fill(simulate)
        holder.SIZE = 20
        with pytest.raises(CacheError, match="another model"):
            self.fill(simulate)

    def test_other_files_are_left_alone(self):
        self.path.parent.mkdir()
        self.path.write_text("my notes " * 100)
        with pytest.raises(CacheError, match="not a readable"):
            self.fit()
        assert self.path.read_text() == "my notes " * 100

    def test_a_newer_format_is_refused(self):
        self.fill()
        with contextlib.closing(sqlite3.connect(self.path)) as database:
            database.execute("PRAGMA user_version = 3")
        with pytest.raises(CacheError, match="upgrade"):
            self.fit()

    def test_two_runs_cannot_share_it(self):
        holder = runner.Runner(simulator_of(Model(logged, BOUNDS)), 1, cache=self.path)
        with contextlib.closing(holder), pytest.raises(CacheError, match="in use"):
            self.fit()


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_in_a_terminal_only(monkeypatch, terminal):
    stream, bar = io.StringIO(), progress.tqdm
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "tqdm", lambda **options: bar(**options | {"delay": 0}))
    estimate_variance(vectorized(), budget=500, rng=1)
    assert ("outputs" in stream.getvalue()) == terminal


def test_a_very_long_run_is_announced(monkeypatch):
    ticks = iter(range(0, 10**9, 60))
    monkeypatch.setattr(progress, "perf_counter", lambda: next(ticks))
    with pytest.warns(ConvergenceWarning, match="projected cost.*hours"):
        assert estimate_variance(vectorized(), rtol=0.01, noise="random", rng=1).converged
