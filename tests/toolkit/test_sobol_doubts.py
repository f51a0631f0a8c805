"""Sobol' indices say what their sample, their fit or their cache cannot show."""

import itertools
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES
from scipy import stats
from scipy.stats import qmc

from mlmc_core import CacheError, Model, sobol_from_runs, sobol_indices
from mlmc_core.examples import ishigami
from mlmc_core.toolkit.sobol import design_checks
from mlmc_core.toolkit.sobol.marginals import Marginal

TWO = dict.fromkeys("ab", stats.uniform())


def morris(paths, rng):
    """Paths on four levels, along which each of three inputs moves by two levels in turn."""
    for _ in range(paths):
        levels = rng.integers(4, size=3)
        yield levels / 3
        for index in rng.permutation(3):
            levels[index] = (levels[index] + 2) % 4
            yield levels / 3


@pytest.mark.filterwarnings("ignore::mlmc_core.ConvergenceWarning")
@pytest.mark.parametrize("paths", [12, 50])
def test_four_levels_cannot_stand_for_a_range(paths):
    x = np.pi * (2 * np.array([*morris(paths, np.random.default_rng(1))]) - 1)
    runs = pd.DataFrame(x, columns=list("abc")).assign(y=ishigami(*x.T))
    with pytest.warns(UserWarning, match="distributions") as caught:
        sobol_from_runs(runs, dict.fromkeys("abc", stats.uniform(-np.pi, 2 * np.pi)), "y")
    assert any("a has 4, b has 4, c has 4" in str(each.message) for each in caught)


def test_few_levels_of_a_discrete_input():
    grid = np.array([*itertools.product([12, 37, 62, 87], range(25))], dtype=float)
    marginals = [Marginal("a", stats.randint(0, 100)), Marginal("b", stats.randint(0, 25))]
    assert "distributions: a has 4. " in design_checks.few_levels(marginals, grid)


@pytest.mark.parametrize("size", [20, 100, 3000])
def test_rounded_or_discrete_samples_have_enough_levels(size):
    laws = stats.uniform(), stats.norm(), stats.poisson(3), stats.randint(0, 12)
    marginals, rng, alarms = [Marginal("x", law) for law in laws], np.random.default_rng(1), 0
    for _ in range(30):
        x = np.column_stack([law.rvs(size, random_state=rng).round(2) for law in laws])
        alarms += bool(design_checks.few_levels(marginals, x))
    assert alarms <= stats.binom.ppf(0.999, 30, design_checks.FALSE_ALARM)


def step(x):
    return 1.0 * (x[:, 0] + x[:, 1] > 1)


def test_two_inputs_share_all_that_is_not_first_order():
    result = sobol_indices(step, TWO, budget=1000, rng=1)
    errors = result.to_frame()[["standard_error", "total_standard_error"]].sum(axis=1)
    assert result.second_order.a.b == pytest.approx(
        np.mean(result.total_order - result.first_order)
    )
    assert abs(result.second_order.a.b - 1 / 3) < 2 * errors.mean()


def test_with_more_inputs_a_note_gives_what_second_order_lacks():
    result = sobol_indices(step, TWO | {"c": stats.uniform()}, budget=1000, rng=1)
    assert "second_order may be too low by as much" in result.notes[0]


def scramble_differently(monkeypatch):
    sobol = qmc.Sobol

    def other(*arguments, rng=None, **options):
        return sobol(*arguments, rng=np.random.default_rng(rng).spawn(2)[1], **options)

    monkeypatch.setattr(qmc, "Sobol", other)


def noisy_step(x, rng):
    return float(x[0] + x[1] > 1) + 0.1 * rng.normal()


@pytest.mark.parametrize("f", [step, Model(noisy_step, dict.fromkeys("ab", (0, 1)))])
def test_a_cache_is_refused_where_its_points_cannot_be_drawn_again(f, tmp_path, monkeypatch):
    def run():
        return sobol_indices(f, TWO, budget=1000, rng=1, cache=tmp_path).to_frame()

    first, content = run(), (tmp_path / "sample.sqlite").read_bytes()
    with monkeypatch.context() as patch:
        scramble_differently(patch)
        with pytest.raises(CacheError, match="filled at other points than SciPy"):
            run()
    assert (tmp_path / "sample.sqlite").read_bytes() == content
    pd.testing.assert_frame_equal(run(), first)


@pytest.mark.parametrize("folder", ["caches_v1", "caches_release_3"])
def test_so_is_that_of_an_earlier_release(folder, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(FIXTURES.parent / "release")
    monkeypatch.setenv("CALL_LOG", str(tmp_path / "calls"))
    from cached_models import RUNS_2

    cache = shutil.copytree(FIXTURES / folder / "sobol", tmp_path / "sobol")
    scramble_differently(monkeypatch)
    with pytest.raises(CacheError, match="filled at other points than SciPy"):
        RUNS_2["sobol"](cache)


def test_a_constant_output_has_an_empty_panel():
    def f(x):
        return {"flat": np.ones(len(x)), "sum": x.sum(axis=1)}

    with pytest.warns(UserWarning, match="flat is constant"):
        flat, varying = sobol_indices(f, TWO, budget=100, rng=1).plot().axes
    assert varying.patches
    assert not flat.patches
    assert "constant" in flat.texts[0].get_text()
