"""Saving and printing fits, and the formats that releases must keep opening."""

import json
import re
import shutil

import numpy as np
import pytest
from helpers import BOUNDS, FIXTURES, assert_same_fit, logged, vectorized

from mlmc_core import Model, estimate_variance, load
from mlmc_core.toolkit.results import storage


def fit_in(dim, **options):
    bounds = dict.fromkeys(["$\\rate", "b", "c", "d", "e"][:dim], (1, 3))
    return estimate_variance(vectorized(bounds=bounds), budget=3000, rng=1, **options)


@pytest.mark.parametrize("dim", [1, 3])
@pytest.mark.parametrize("method", ["adaptive", "paper"])
def test_a_saved_fit_is_the_same_fit(tmp_path, dim, method):
    fit = fit_in(dim, method=method)
    fit.save(tmp_path / "any name")
    assert_same_fit(load(tmp_path / "any name"), fit)
    with np.load(tmp_path / "any name", allow_pickle=False) as arrays:
        assert all(arrays[name].dtype != object for name in arrays)


def test_a_fit_of_format_5_keeps_its_average_and_its_allowance_for_rare_events():
    expected = json.loads((FIXTURES / "fits_v5" / "expected.json").read_text())
    for name, values in expected.items():
        fit, x = load(FIXTURES / "fits_v5" / f"{name}.npz"), [0.1, 0.5, 0.9]
        np.testing.assert_allclose([fit.variance(x), *fit.interval(x)], values)


def test_damaged_and_newer_files_are_named(tmp_path):
    path, whole = tmp_path / "fit.npz", (FIXTURES / "fit_v1_spline.npz").read_bytes()
    for content in (b"", b"text", whole[: len(whole) // 2]):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"fit\.npz is not a saved"):
            load(path)
    np.savez(path, header=json.dumps({"format": "mlmc_core.fit", "version": storage.VERSION + 1}))
    with pytest.raises(ValueError, match="upgrade"):
        load(path)


def test_a_version_1_cache_still_serves_its_run(tmp_path, monkeypatch):
    monkeypatch.setenv("CALL_LOG", str(tmp_path / "calls"))
    cache, model = shutil.copy(FIXTURES / "cache_v1.sqlite", tmp_path), Model(logged, BOUNDS)
    fit = estimate_variance(model, budget=600, cache=cache)
    # Another Python compiles the model differently, and the cache then repeats 8 calls to check it.
    assert not (tmp_path / "calls").exists() or (tmp_path / "calls").stat().st_size <= 8
    assert_same_fit(fit, estimate_variance(model, budget=600, cache=cache))


def test_a_fit_prints_as_a_short_table():
    fit = fit_in(1)
    lines = repr(fit).splitlines()
    assert f"cost {fit.cost:,}" in lines[2]
    assert f"error about {100 * fit.relative_error:.2g}%" in lines[2]
    assert re.fullmatch(r"standard deviation (0.9|1)\S* to (2.9|3)\S*", lines[3])
    assert len(lines) < 12
