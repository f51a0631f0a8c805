"""A program written against the first release. It may grow, and nothing in it may be taken out."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, ROOT
from matplotlib.figure import Figure
from scipy import special, stats

from mlmc_core import (
    CacheError,
    ConvergenceWarning,
    HeavyTailWarning,
    Model,
    SimulationError,
    SobolResult,
    VarianceFit,
    estimate_variance,
    load,
    sobol_indices,
)
from mlmc_core.workflow.scripts.engine.planning import settings

RELEASED = json.loads((FIXTURES / "interface_v1.json").read_text())
TARGETS = ["all", "accuracy", "sensitivity", "paper", "readings", "extensions", "hetgpy", "studies"]
LEVEL_COLUMNS = "level size replications cost refinement_norm variance kurtosis used"
BOUNDS = {"sigma": (1, 3)}
FUNCTION = Model(simulate=lambda x, rng: rng.normal(0, x[0]), bounds=BOUNDS)
VECTORIZED = Model.vectorized(
    simulate=lambda x, u: special.ndtri(u) * x[:, 0], bounds=BOUNDS, noise_dim=1
)
PAPER = {
    **{"alpha": 1.5, "gamma": 1, "s": 2, "initial_replications": 4, "increment": 2},
    **{"bootstrap_samples": 50, "initial_points": 2, "min_levels": 2, "bootstrap": "rows"},
    **{"level_variances": "refreshed", "stopping_rule": "equation", "bandwidth_range": (0.5, 2)},
}


@pytest.mark.parametrize(
    ("model", "arguments"),
    [
        (FUNCTION, {"mise": 0.5, "method": "adaptive", "noise": "auto"}),
        (FUNCTION, {"rtol": 0.2, "noise": "random", "max_cost": 1e6, "max_points": 500}),
        (VECTORIZED, {"budget": 2000, "noise": "sobol"}),
        (VECTORIZED, {"mise": 0.2, "method": "paper", **PAPER}),
        (VECTORIZED, {"budget": 2000, "method": "paper"}),
    ],
)
def test_a_variance_fit(model, arguments, tmp_path):
    with ThreadPoolExecutor(2) as executor:
        running = {"executor": executor, "cache": tmp_path / "cache", "progress": False}
        estimate_variance(model=model, rng=1, **running, **arguments).save(path=tmp_path / "fit")
    fit = load(path=tmp_path / "fit")
    assert isinstance(fit, VarianceFit)
    assert fit.bounds == model.bounds == {"sigma": (1.0, 3.0)}
    assert (fit.method, fit.seed, fit.converged) == (arguments.get("method", "adaptive"), 1, True)
    assert fit.noise == ("sobol" if arguments.get("noise") == "sobol" else "random")
    assert fit.mise > 0
    assert isinstance(fit.notes, tuple)
    assert list(fit.levels)[:8] == LEVEL_COLUMNS.split()
    assert fit.levels.cost.sum() == fit.cost
    for x in ([2], np.array([[2]]), {"sigma": [2]}, pd.DataFrame({"sigma": [2]})):
        low, high = fit.interval(x=x, level=0.9999)
        assert fit.variance(x=x).shape == fit.mean(x=x).shape == low.shape == (1,)
        assert low < 4 < high
        assert abs(fit.variance(x=x) - 4) < 3  # three times the loosest target's error
    assert isinstance(fit.plot(level=0.9), Figure)


@pytest.mark.parametrize(("inputs", "budget"), [(1, 80), (2, 128), (3, 256), (6, 256), (10, 512)])
def test_the_smallest_budgets(inputs, budget):
    bounds = {f"x{index}": (1, 3) for index in range(inputs)}
    model = Model(lambda x, rng: rng.normal(0, x[0]), bounds)
    assert 0 < estimate_variance(model, budget=budget, rng=1).cost <= budget


def test_a_command(tmp_path):
    command = "awk 'BEGIN { srand({seed}); print {sigma} * rand() }'"
    model = Model.command(command=command, bounds=BOUNDS, timeout=5, cwd=tmp_path)
    assert estimate_variance(model, budget=100, rng=np.random.default_rng(1)).cost <= 100


@pytest.mark.parametrize("noise", ["sobol", "random"])
def test_sobol_indices(noise, tmp_path):
    inputs = {"a": stats.norm(0, 1), "b": stats.norm(0, 2)}
    with ThreadPoolExecutor(2) as executor:
        running = {"executor": executor, "cache": tmp_path, "progress": False}
        result = sobol_indices(
            f=lambda x: x.sum(axis=1), inputs=inputs, budget=4000, rng=1, noise=noise, **running
        )
    assert isinstance(result, SobolResult)
    assert (result.names, result.seed, result.notes) == (("a", "b"), 1, ())
    assert result.cost <= 4000
    np.testing.assert_array_less(abs(result.first_order - [0.2, 0.8]), 5 * result.standard_error)
    frame = result.to_frame(level=0.9)
    assert list(frame)[:5] == ["input", "first_order", "standard_error", "lower", "upper"]
    np.testing.assert_array_equal([frame.lower, frame.upper], result.interval(level=0.9))
    assert isinstance(result.plot(level=0.9), Figure)


def test_errors_and_warnings():
    assert issubclass(CacheError, ValueError)
    assert issubclass(SimulationError, RuntimeError)
    assert issubclass(ConvergenceWarning, UserWarning)
    assert issubclass(HeavyTailWarning, UserWarning)
    with pytest.raises(SimulationError) as caught:
        estimate_variance(Model(lambda x, rng: None, BOUNDS), budget=100, rng=1)
    assert (list(caught.value.point), caught.value.noise) == (["sigma"], None)
    assert caught.value.seed > 0


@pytest.mark.parametrize("key", RELEASED["keys"])
def test_config_keys(key):
    schema = settings.read_schema()
    for part in key.split("."):
        schema = schema["additionalProperties"] if part == "*" else schema["properties"][part]
    assert schema.keys() & {"type", "enum"}


def test_the_first_releases_settings_are_still_valid():
    released = settings.read_yaml(FIXTURES / "config_v1.yaml")
    loaded = settings.load(released)["accuracy"]
    assert loaded.keys() == released["accuracy"].keys()
    for example, section in released["accuracy"].items():
        assert {key: loaded[example][key] for key in section} == section


def test_targets():
    rules = re.findall(r"^rule (\w+):", (ROOT / "Snakefile").read_text(), re.MULTILINE)
    assert set(TARGETS) <= set(rules)


@pytest.mark.parametrize("table", RELEASED["columns"])
def test_columns_of_the_reference_tables(table):
    """tests/workflow/test_quick.py holds a fresh run to the same columns."""
    found = pd.read_csv(ROOT / "results" / "reference" / "tables" / f"{table}.csv")
    assert set(RELEASED["columns"][table].split()) <= set(found)
