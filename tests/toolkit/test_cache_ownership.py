"""Which caches a run accepts: whole files, filled by the same simulator."""

import contextlib
import functools
import os
import runpy
import sqlite3

import numpy as np
import pytest
from helpers import BOUNDS, normal

from mlmc_core import CacheError, Model, load_runs
from mlmc_core.toolkit.models.model import simulator_of
from mlmc_core.toolkit.sampling import fingerprint
from mlmc_core.toolkit.sampling.runner import Runner
from mlmc_core.toolkit.sampling.sampler import Batch

CALLS = Batch("adaptive/random/0", np.array([[0.25], [0.75]]), 0, np.linspace(0, 1, 50)[:, None])


def fill(model, cache):
    with contextlib.closing(Runner(simulator_of(model), 1, cache=cache)) as runner:
        ((_, outputs),) = runner.tables([CALLS])
    return outputs


@pytest.mark.parametrize("missing", [1, 100, 4095, 4096, 5000])
def test_a_cache_that_was_cut_short_is_refused_and_left_alone(missing, tmp_path):
    model, cache = Model(normal, BOUNDS), tmp_path / "cache"
    fill(model, cache)
    os.truncate(cache, cache.stat().st_size - missing)
    damaged = cache.read_bytes()
    for opening in (functools.partial(fill, model), load_runs):
        with pytest.raises(CacheError, match="cut short"):
            opening(cache)
    assert cache.read_bytes() == damaged


def test_an_empty_file_and_a_write_ahead_log_are_no_damage(tmp_path):
    model, cache = Model(normal, BOUNDS), tmp_path / "cache"
    cache.touch()
    outputs = fill(model, cache)
    with contextlib.closing(sqlite3.connect(cache)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("CREATE TABLE notes AS SELECT zeroblob(10000)")
        assert len(load_runs(cache)) == outputs.size


STATEMENTS = [
    "model, budget = Model(lambda x, r: SCALE * r.normal(), BOUNDS), BUDGET",
    "model, budget = Model(\n  lambda x, r: SCALE\n * r.normal(), BOUNDS), BUDGET",
    "_, model = lambda: 'é' * BUDGET, Model(lambda x, r: SCALE * r.normal(), BOUNDS)",
    "model = (lambda n=BUDGET: Model(lambda x, r: SCALE * r.normal(), BOUNDS))()",
    "model, _ = Model(lambda x, r: (lambda: r.normal())() * SCALE, BOUNDS), lambda: BUDGET",
    "model, budget = Model(lambda x, r: SCALE, BOUNDS), BUDGET",
]


@pytest.fixture
def typed(tmp_path):
    def model(statement, scale, budget):
        script = tmp_path / f"script_{scale}_{budget}.py"
        text = statement.replace("SCALE", str(scale)).replace("BUDGET", str(budget))
        script.write_text(text + "\n", "utf-8")
        return runpy.run_path(str(script), {"Model": Model, "BOUNDS": BOUNDS})["model"]

    return model


@pytest.mark.parametrize("statement", STATEMENTS)
def test_only_a_lambdas_own_code_is_the_model(statement, typed, tmp_path):
    outputs = fill(typed(statement, 1, 500), tmp_path / "cache")
    np.testing.assert_array_equal(fill(typed(statement, 1, 1000), tmp_path / "cache"), outputs)
    with pytest.raises(CacheError, match="mended=True"):
        fill(typed(statement, 2, 1000), tmp_path / "cache")


def test_a_cache_that_knows_a_lambda_by_its_whole_statement_is_accepted(typed, tmp_path):
    model, cache = typed(STATEMENTS[0], 1, 500), tmp_path / "cache"
    outputs = fill(model, cache)
    # The previous release wrote these for that statement.
    released = {"model": "function/1 d6181d5ecd8d83cb", "surroundings": "897baa16f6afb2be"}
    assert released["model"] != fingerprint.definition(simulator_of(model))
    with contextlib.closing(sqlite3.connect(cache)) as database, database:
        for key, digest in released.items():
            database.execute("UPDATE header SET value = json_quote(?) WHERE key = ?", (digest, key))
        database.execute("UPDATE witnesses SET output = '[9]'")  # a spot check would now fail
    np.testing.assert_array_equal(fill(model, cache), outputs)
    np.testing.assert_array_equal(fill(typed(STATEMENTS[0], 1, 1000), cache), outputs)
