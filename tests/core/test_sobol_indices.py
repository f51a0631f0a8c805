import numpy as np
import pytest
from helpers import standard_error
from scipy import stats

from mlmc_core import CacheError, ConvergenceWarning, Model, SimulationError, sobol_indices
from mlmc_core.examples import ISHIGAMI_INDICES, ishigami

TWO = {"a": stats.uniform(), "b": stats.norm()}


def total(x):
    return x.sum(axis=1)


def shares(*distributions):
    variances = np.array([each.var() for each in distributions])
    return variances / variances.sum()


SKEWED = [stats.norm(5, 1), stats.expon(), stats.beta(0.5, 2, scale=3), stats.t(12)]
CASES = {
    "ishigami": (
        lambda x: ishigami(*x.T),
        [stats.uniform(-np.pi, 2 * np.pi)] * 3,
        ISHIGAMI_INDICES,
    ),
    "unbounded": (total, SKEWED, shares(*SKEWED)),
    "product": (
        lambda x: x.prod(axis=1),
        [stats.norm(1, 1), stats.norm(2, 1)],
        np.array([4, 1]) / 6,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_indices_lie_within_their_errors(case):
    f, distributions, truth = CASES[case]
    inputs, covered = {f"x{k}": each for k, each in enumerate(distributions)}, []
    for seed in range(8):
        result = sobol_indices(f, inputs, budget=8000 * len(inputs), rng=seed)
        low, high = result.interval()
        assert (high - low < 0.05).all()
        np.testing.assert_array_less(abs(result.first_order - truth), 5 * result.standard_error)
        covered.append(np.mean((low <= truth) & (truth <= high)))
    assert np.mean(covered) >= 0.92 - 3 * standard_error(covered)


@pytest.mark.parametrize("noise", ["sobol", "random"])
def test_the_budget_counts_every_evaluation(noise):
    calls = []
    result = sobol_indices(
        lambda x: calls.append(len(x)) or total(x), TWO, budget=3001, noise=noise, rng=0
    )
    assert 1500 < sum(calls) == result.cost <= 3001


def test_a_models_own_noise_is_unexplained():
    model = Model(lambda x, rng: x[0] + x[1] + rng.normal(), {"a": (0, 1), "b": (0, 1)})
    result = sobol_indices(model, {"a": stats.norm(), "b": stats.norm(0, 2)}, budget=8000, rng=1)
    np.testing.assert_array_less(
        abs(result.first_order - [1 / 6, 4 / 6]), 4 * result.standard_error
    )


def test_one_input_explains_everything():
    assert sobol_indices(
        total, {"a": stats.norm()}, budget=500, rng=1
    ).first_order == pytest.approx([1])


def test_scipys_new_distributions_work():
    old = sobol_indices(total, TWO, budget=2000, rng=1)
    new = sobol_indices(
        total, {"a": stats.Uniform(a=0, b=1), "b": stats.Normal()}, budget=2000, rng=1
    )
    np.testing.assert_allclose(new.first_order, old.first_order)


@pytest.mark.parametrize(("scale", "shift"), [(1, 1e9), (1e-12, 0), (1e20, 0)])
def test_units_do_not_matter(scale, shift):
    tidy = sobol_indices(total, TWO, budget=4000, rng=1)
    result = sobol_indices(lambda x: shift + scale * total(x), TWO, budget=4000, rng=1)
    np.testing.assert_array_less(
        abs(result.first_order - shares(*TWO.values())), 4 * tidy.standard_error
    )


@pytest.mark.parametrize("constant", [0, 0.1, 1e9])
def test_constant_output_has_no_indices(constant):
    with pytest.warns(UserWarning, match="undefined"):
        result = sobol_indices(lambda x: np.full(len(x), constant), TWO, budget=1_000_000, rng=1)
    assert np.isnan(result.first_order).all()
    assert result.cost < 10_000
    assert "undefined" in repr(result)


def test_frame_and_plot():
    result = sobol_indices(total, TWO, budget=2000, rng=1)
    frame = result.to_frame()
    assert frame.input.tolist() == ["a", "b"]
    assert ((frame.lower < frame.first_order) & (frame.first_order < frame.upper)).all()
    bars = result.plot().axes[0].patches
    assert [bar.get_width() for bar in bars] == result.first_order.tolist()


def test_cache_is_reused_and_knows_its_distributions(tmp_path):
    calls = []

    def f(x):
        calls.append(len(x))
        return total(x)

    first = sobol_indices(f, TWO, budget=2000, rng=1, cache=tmp_path)
    calls.clear()
    assert repr(sobol_indices(f, TWO, budget=2000, cache=tmp_path)) == repr(first)
    assert sum(calls) <= 16  # the witnesses, since the list that f reads has changed
    with pytest.raises(CacheError, match="bounds"):
        sobol_indices(f, TWO | {"b": stats.norm(0, 2)}, budget=2000, rng=1, cache=tmp_path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inputs": {}}, "inputs must map"),
        ({"inputs": {"a": stats.poisson(3)}}, r"inputs\['a'\] must be a continuous"),
        ({"inputs": {"a": stats.norm(0, -1)}}, "valid parameters"),
        ({"inputs": {"a": (0, 1)}}, "SciPy distribution"),
        ({"budget": 100}, "budget must be a whole number of at least 160"),
        ({"f": "total"}, "f must be a function"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        sobol_indices(**{"f": total, "inputs": TWO, "budget": 1000} | arguments)


def test_bad_outputs_name_the_point():
    with pytest.raises(SimulationError, match="returned nan") as caught:
        sobol_indices(lambda x: np.where(x[:, 1] > 1, np.nan, 0.0), TWO, budget=1000, rng=1)
    assert caught.value.point["b"] > 1
    with pytest.raises(SimulationError, match="shape"):
        sobol_indices(lambda x: x, TWO, budget=1000, rng=1)


def test_a_run_that_misses_a_narrow_peak_says_so_and_spoils_no_other():
    def f(x):
        return 10.0 * (abs(x[:, 0] - 0.415) < 0.015) + x[:, 1]

    with pytest.warns(ConvergenceWarning, match="runs for a missed"):
        result = sobol_indices(f, dict.fromkeys("ab", stats.uniform()), budget=20_000, rng=0)
    truth = shares(stats.uniform(), stats.uniform(0, np.sqrt(12 * 100 * 0.03 * 0.97)))[::-1]
    low, high = result.interval(0.999)
    assert ((low <= truth) & (truth <= high)).all()
    assert high[1] < 0.05


@pytest.mark.filterwarnings("ignore::mlmc_core.ConvergenceWarning")
def test_a_rare_joint_event():
    truth = 0.04**2 * 0.16 / (0.008 * 0.992)
    for seed in range(5):
        inputs = dict.fromkeys("abc", stats.uniform())
        result = sobol_indices(lambda x: (x > 0.8).all(axis=1), inputs, budget=60_000, rng=seed)
        np.testing.assert_array_less(abs(result.first_order - truth), 4 * result.standard_error)
