"""What users stored with a released version opens whole. Never regenerate these fixtures."""

import json
import shutil

import numpy as np
import pytest
from cached_models import RUNS
from helpers import FIXTURES

from mlmc_core import load
from scripts import records
from scripts.planning import settings, studies

HELD = json.loads((FIXTURES / "caches_v1" / "outputs_held.json").read_text())
# A cache repeats up to 8 of its calls when the simulator's surroundings seem to have changed.
REPEATED = 16


@pytest.mark.parametrize("smoother", ["spline", "rbf", "kernel"])
def test_version_1_fits(smoother, tmp_path):
    load(FIXTURES / f"fit_v1_{smoother}.npz").save(tmp_path / "again.npz")
    expected = json.loads((FIXTURES / "fits_v1.json").read_text())[smoother]
    for fit in (load(FIXTURES / f"fit_v1_{smoother}.npz"), load(tmp_path / "again.npz")):
        x = expected["x"]
        found = [fit.mean(x), fit.variance(x), *fit.interval(x)]
        np.testing.assert_allclose(found, expected["values"])
        assert [fit.cost, fit.seed, len(fit.levels)] == expected["cost_seed_levels"]


@pytest.mark.parametrize("name", RUNS)
def test_version_1_caches_spare_the_calls_that_they_hold(name, tmp_path, monkeypatch):
    monkeypatch.setenv("CALL_LOG", str(log := tmp_path / "calls"))
    log.touch()
    caches = shutil.copytree(FIXTURES / "caches_v1", tmp_path / "caches")
    result = RUNS[name](caches / name)
    assert result.cost >= HELD[name]
    assert log.stat().st_size <= result.cost - HELD[name] + REPEATED
    if name == "sobol":
        (low, high), truth = result.interval(0.9999), np.array([0.25, 0.75])
    else:
        (low, high), truth = result.interval(dict.fromkeys(result.bounds, 1), 0.9999), 1
    assert np.all((low < truth) & (truth < high))


def test_version_1_run_records():
    (path,) = FIXTURES.glob("run_v1/*/0-6.json")
    assert records.read_first(path.parent, 6) == json.loads(path.read_text())["rows"]


def test_a_study_finds_the_cache_that_the_first_release_named(tmp_path):
    (tmp_path / "m.py").write_text(
        'def f(x, rng):\n    open("calls","a").write(".")\n    return x[0]*rng.normal()\n'
    )
    study = {"model": "m.py:f", "bounds": {"a": [1, 2]}, "budget": 400, "method": "paper"}
    found = studies.resolve(settings.load({"studies": {"a": study}}), [tmp_path / "mine.yaml"])
    assert found["a"]["variance"]["cache"] == "6bc1bf1d7633b8cd"
