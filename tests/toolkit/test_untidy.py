"""Simulators with several outputs, that fail, or that do not repeat."""

import contextlib
import json
import random
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import BOUNDS, SIGMAS, assert_same_fit, normal, normal_vectorized, vectorized

from mlmc_core import CacheError, Model, SimulationError, estimate_variance, load, load_runs
from mlmc_core.toolkit.models.model import simulator_of
from mlmc_core.toolkit.models.outputs import Policy
from mlmc_core.toolkit.sampling.runner import Runner
from mlmc_core.toolkit.sampling.sampler import Batch

SIXTEEN_CALLS = Batch(
    "adaptive/random/0", np.array([[0.25], [0.75]]), 0, np.linspace(0.1, 0.9, 8)[:, None]
)


def three(x, rng):
    first, second = rng.normal(size=2)
    outputs = {"tiny": 1e-9 * x[0] * first, "huge": 1e9 * second / x[0], "fixed": 7}
    return dict(reversed(outputs.items())) if first > 1 else outputs


def three_vectorized(x, u):
    z = normal_vectorized(x, u)
    return {"tiny": 1e-9 * z, "huge": 1e9 * z / x[:, 0] ** 2, "fixed": 7 + 0 * z}


@pytest.mark.parametrize("model", [Model(three, BOUNDS), vectorized(three_vectorized)], ids=repr)
def test_one_set_of_calls_serves_several_outputs(model, tmp_path):
    fit = estimate_variance(model, rtol=0.08, rng=1, cache=tmp_path / "cache")
    assert set(fit.outputs) == {"tiny", "huge", "fixed"}
    for name, truth in (("tiny", 1e-18 * SIGMAS**2), ("huge", 1e18 / SIGMAS**2)):
        assert fit[name].relative_error <= 0.08
        np.testing.assert_allclose(fit[name].variance(SIGMAS), truth, rtol=4 * 0.08)
    assert not fit["fixed"].variance(SIGMAS).any()
    assert "fixed: The output never varied" in repr(fit)
    with pytest.raises(ValueError, match="Choose one first"):
        fit.variance(SIGMAS)
    fit.save(tmp_path / "fit")
    for again in (
        load(tmp_path / "fit"),
        estimate_variance(model, rtol=0.08, cache=tmp_path / "cache"),
    ):
        assert repr(again) == repr(fit)
        assert_same_fit(again["huge"], fit["huge"])
    assert set(load_runs(tmp_path / "cache")) == {"sigma", "seed", *fit.outputs}
    assert [axes.get_title() for axes in fit.plot().axes] == list(fit.outputs)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"a": 1}, "lacks 'b'"),
        ({"a": 1, "b": 2, "c": 3}, "adds 'c'"),
        (1.0, "a plain number"),
        ({1: 1}, "names"),
    ],
)
def test_a_missing_or_extra_name_is_never_skipped(other, message):
    calls = []

    def simulate(x, rng):
        calls.append(x)
        return other if len(calls) > 30 else {"a": rng.random(), "b": 2}

    with pytest.raises(SimulationError, match=message):
        estimate_variance(Model(simulate, BOUNDS), budget=200, on_failure="skip", rng=1)


def received(model, **options):
    """Make 16 calls, without a fit. Give the outputs' names and the failures."""
    with contextlib.closing(Runner(simulator_of(model), 1, **options)) as runner:
        list(runner.tables([SIXTEEN_CALLS]))
        return runner.names, runner.failures


@pytest.mark.parametrize("odd", [{"warming up": 0}, 1.0])
@pytest.mark.parametrize("number", [1, 2, 3, 10])
def test_a_run_goes_on_after_one_call_with_other_names(odd, number, tmp_path):
    calls = []

    def simulate(x, rng):
        calls.append(value := rng.random())
        return odd if len(calls) == number else {"a": value}

    model = Model(simulate, BOUNDS)
    with pytest.raises(SimulationError, match="with seed") as caught:
        received(model, cache=tmp_path / "cache")
    assert np.random.default_rng(caught.value.seed).random() == calls[number - 1]
    assert caught.value.point == {"sigma": 1.5 if number % 2 else 2.5}
    assert str(caught.value.seed) in str(caught.value)
    assert len(load_runs(tmp_path / "cache")) == number - 1
    assert received(model, cache=tmp_path / "cache") == (("a",), [])
    assert list(load_runs(tmp_path / "cache").count()) == [16, 16, 16]


def test_mending_what_no_digest_sees_tries_every_failure_again(tmp_path, monkeypatch):
    script = 'echo >> calls; [ -n "$LICENCE" ] || [ $0 = 1.5 ] && echo $1'
    model = Model.command(f"sh -c '{script}' {{sigma}} {{seed}}", BOUNDS, cwd=tmp_path)
    options = {"cache": tmp_path / "cache", "policy": Policy(skip=True)}
    assert len(received(model, **options)[1]) == 8
    monkeypatch.setenv("LICENCE", "granted")
    assert len(received(model, **options)[1]) == 8
    assert received(model, mended=True, **options)[1] == []
    assert (tmp_path / "calls").stat().st_size == 16 + 8


@pytest.mark.parametrize("repeats", [True, False])
def test_a_runner_knows_whether_its_simulator_repeats(repeats):
    other = np.random.default_rng(1)
    model = Model(lambda x, rng: (rng if repeats else other).random(), BOUNDS)
    runner = Runner(simulator_of(model), 1)
    runner.check_repeats(100)
    list(runner.tables([SIXTEEN_CALLS]))
    assert runner.is_repeatable == repeats


def test_a_retry_has_the_same_seed_and_changes_nothing():
    calls = []

    def flaky(x, rng):
        value = normal(x, rng)
        calls.append(value)
        if len(calls) % 7 == 0:
            raise OSError("no licence")
        return value

    fit = estimate_variance(Model(flaky, BOUNDS), budget=300, retries=1, rng=1)
    assert_same_fit(fit, estimate_variance(Model(normal, BOUNDS), budget=300, rng=1))
    assert calls[6] == calls[7]


CALLS = []


def sometimes_nan(x, rng):
    CALLS.append(1)
    value = x[0] * rng.normal()
    return np.nan if (1e6 * value) % 1 < 0.01 else value


def mended(x, rng):
    CALLS.append(1)
    return x[0] * rng.normal()


@pytest.mark.filterwarnings("error::UserWarning")
def test_skipping_resuming_and_mending_keep_every_output(tmp_path):
    options = {"budget": 3000, "rng": 1, "cache": tmp_path / "cache"}
    CALLS.clear()
    with pytest.raises(SimulationError, match="returned nan"):
        estimate_variance(Model(sometimes_nan, BOUNDS), **options)
    fit = estimate_variance(Model(sometimes_nan, BOUNDS), on_failure="skip", **options)
    # The first failure is made twice, and each resumption checks 8 calls, as CALLS has changed.
    assert fit.cost < len(CALLS) <= fit.cost + 1 + 8
    assert list(fit.failures) == ["sigma", "seed", "message"]
    assert f"{len(fit.failures)} of {fit.cost - 2:,} calls failed" in fit.notes[0]
    assert "conditional on success" in fit.notes[0]
    for row in fit.failures.itertuples():
        assert np.isnan(sometimes_nan([row.sigma], np.random.default_rng(row.seed)))
    np.testing.assert_allclose(fit.variance(SIGMAS), SIGMAS**2, rtol=4 * fit.relative_error)
    fit.save(tmp_path / "fit")
    assert load(tmp_path / "fit").failures.equals(fit.failures)

    CALLS.clear()
    assert_same_fit(
        estimate_variance(Model(sometimes_nan, BOUNDS), on_failure="skip", **options), fit
    )
    assert len(CALLS) <= 8
    with pytest.raises(CacheError, match="mended=True"):
        estimate_variance(Model(mended, BOUNDS), **options)
    with pytest.raises(CacheError, match="another model"):
        estimate_variance(Model(lambda x, rng: rng.random(), BOUNDS), mended=True, **options)
    CALLS.clear()
    whole = estimate_variance(Model(mended, BOUNDS), mended=True, **options)
    assert whole.failures.empty
    assert len(CALLS) < whole.cost / 4


@pytest.mark.parametrize("kind", ["function", "nan", "raises"])
def test_a_region_that_always_fails_is_named_and_left_alone(kind):
    def one(x, rng):
        return 1 / int(x[0] < 2.5) * normal(x, rng)

    def many(x, u):
        if kind == "raises" and (x > 2.5).any():
            raise ArithmeticError
        return np.where(x[:, 0] < 2.5, normal_vectorized(x, u), np.nan)

    model = Model(one, BOUNDS) if kind == "function" else vectorized(many)
    with pytest.warns(UserWarning, match="100% of them where sigma is 2.5 to 3"):
        fit = estimate_variance(model, rtol=0.1, on_failure="skip", rng=1)
    assert fit.converged
    assert fit.failures.sigma.min() > 2.5
    assert len(fit.failures) < fit.cost / 4
    np.testing.assert_allclose(fit.variance([1, 2]), [1, 4], rtol=4 * 0.1)


def test_when_every_call_fails():
    with pytest.raises(SimulationError, match=r"All of the first \d+ calls failed.*ZeroDivision"):
        estimate_variance(Model(lambda x, rng: 1 / 0, BOUNDS), budget=500, on_failure="skip")


def test_a_simulator_that_does_not_repeat_gets_one_warning():
    with pytest.warns(UserWarning, match="same point and seed gave two outputs") as caught:
        fit = estimate_variance(
            Model(lambda x, r: r.normal() + random.gauss(0, x[0]), BOUNDS), budget=2000
        )
    assert len(caught) == 1
    assert fit.cost == fit.levels.cost.sum() <= 2000


def test_a_seed_without_effect():
    with pytest.warns(UserWarning, match="seed has no effect"):
        estimate_variance(
            Model(lambda x, r: np.random.default_rng(0).normal(0, x[0]), BOUNDS), rtol=0.1
        )


@pytest.mark.parametrize("begun_serially", [False, True])
def test_outputs_that_differ_only_in_parallel_stop_the_run_and_are_not_kept(
    begun_serially, tmp_path
):
    busy = threading.Semaphore(1)

    def simulate(x, rng):
        if not busy.acquire(blocking=False):
            return 100 + rng.random()
        time.sleep(1e-4)
        busy.release()
        return normal(x, rng)

    model, options = Model(simulate, BOUNDS), {"rng": 1, "cache": tmp_path / "cache"}
    kept = estimate_variance(model, budget=80, **options).cost - 2 if begun_serially else 0
    with ThreadPoolExecutor(4) as pool, pytest.raises(SimulationError, match="share files"):
        estimate_variance(model, budget=400, executor=pool, **options)
    assert len(load_runs(tmp_path / "cache")) == kept
    assert_same_fit(
        estimate_variance(model, budget=400, **options), estimate_variance(model, budget=400, rng=1)
    )


def test_other_draws_under_another_numpy_are_noticed_and_kept(tmp_path):
    options = {"budget": 300, "rng": 1, "cache": tmp_path / "cache"}
    first = estimate_variance(Model(normal, BOUNDS), **options)
    with contextlib.closing(sqlite3.connect(tmp_path / "cache")) as database, database:
        database.execute("UPDATE header SET value = ? WHERE key = 'numpy'", [json.dumps("2.0.0")])
        database.execute("UPDATE witnesses SET output = '[0.5]'")
    with pytest.warns(UserWarning, match=r"filled under NumPy 2\.0\.0"):
        assert estimate_variance(Model(normal, BOUNDS), **options).mise == first.mise
