"""A user's own simulators, through the workflow."""

import json
import shutil

import numpy as np
import pytest
from helpers import assert_near
from scipy import stats

from mlmc_core import load

MODEL = """
import os
from helper import scale
def simulate(x, rng):
    open(f"worker-{os.getpid()}", "w").close()
    return scale() * x[0] * rng.normal()
"""


def run_studies(checkout, *configs):
    names = [str(config) for config in configs]
    checkout.command = lambda *given: [*type(checkout).command(checkout, *given), *names]
    checkout.snakemake("studies")


def assert_covers(folder, name, truth):
    """A 99.99% interval covers at three points, and the 95% one is not vacuous."""
    fit = load(folder / "fit.npz")
    x = np.linspace(*fit.bounds[name], 3)
    low, high = fit.interval(x, 0.9999)
    assert ((low < truth(x)) & (truth(x) < high)).all()
    assert (np.ptp(fit.interval(x), axis=0) < truth(x).max()).all()
    assert (abs(fit.variance(x) - truth(x)) < truth(x).max() / 2).all()


def test_the_examples(fresh):
    pytest.importorskip("ciw")
    examples = sorted(fresh.path.glob("config/examples/*.yaml"))
    run_studies(fresh, *(path for path in examples if "studies:" in path.read_text()))
    assert_covers(fresh.path / "results/studies/program", "volatility", np.square)
    check_the_queue(fresh)
    check_the_profit(fresh)


def check_the_queue(fresh):
    folder = fresh.path / "results/studies/queue"
    assert_covers(folder, "time", lambda t: 3 * (1 - np.exp(-t)))
    table = fresh.table(folder / "variance.csv")
    assert list(table)[:5] == ["time", "mean", "variance", "lower", "upper"]
    assert list(table)[5:] == ["std", "mean_lower", "mean_upper", "quantile_0.95", "probability"]
    np.testing.assert_allclose(table.variance, load(folder / "fit.npz").variance(table.time))
    assert fresh.table(folder / "levels.csv").cost.sum() == load(folder / "fit.npz").cost
    assert (folder / "variance.txt").read_text() == f"{load(folder / 'fit.npz')}\n"
    assert (folder / "variance.png").read_bytes().startswith(b"\x89PNG")


def check_the_profit(fresh):
    demand, margin, overhead = (
        stats.lognorm(0.25, scale=100),
        stats.norm(4, 0.5),
        stats.gamma(9, scale=20),
    )
    explained = np.array(
        [demand.var() * margin.mean() ** 2, margin.var() * demand.mean() ** 2, overhead.var()]
    )
    truth = explained / (explained.sum() + demand.var() * margin.var())
    table = fresh.table("results/studies/profit/sobol.csv")
    np.testing.assert_array_less(abs(table.first_order - truth), 4 * table.standard_error)


def test_an_edit_reruns_that_study_alone_with_new_outputs(fresh):
    (models := fresh.path / "my models").mkdir()
    (models / "queue.py").write_text(MODEL)  # the name of a standard module, too
    (models / "helper.py").write_text("def scale(): return 1")
    shutil.copytree(models, fresh.path / "others")
    study = {"model": "my models/queue.py:simulate", "bounds": {"a": [1, 2]}, "budget": 400}
    other = study | {"model": "others/queue.py:simulate", "threads": 2, "budget": 2000}
    fresh.set("studies", {"mine": study, "other": other})
    assert fresh.jobs("studies") == {"variance_mine", "variance_other"}
    assert len(list(fresh.path.glob("worker-*"))) > 1

    before = fresh.table("results/studies/mine/variance.csv")
    fresh.edit("my models/helper.py", "1", "3")
    shutil.rmtree(fresh.path / ".snakemake")
    assert fresh.jobs("studies") == {"variance_mine"}
    np.testing.assert_allclose(
        fresh.table("results/studies/mine/variance.csv").variance, 9 * before.variance
    )
    fresh.edit("others/queue.py", "x[0]", "x[-1]")
    assert fresh.jobs("studies", "--dry-run") == {"variance_other"}


def test_a_model_beside_its_config_finds_its_data(fresh, tmp_path):
    (tmp_path / "scale.txt").write_text("0")
    (tmp_path / "m.py").write_text("def f(x, rng): return float(open('scale.txt').read())")
    study = {"model": "m.py:f", "depends_on": ["scale.txt"], "bounds": {"a": [1, 2]}, "budget": 99}
    config = {"studies": {"serial": study, "parallel": study | {"threads": 2}}}
    (tmp_path / "mine.yaml").write_text(json.dumps(config))
    run_studies(fresh, tmp_path / "mine.yaml")
    for name in config["studies"]:
        assert not fresh.table(f"results/studies/{name}/variance.csv").variance.any()


def test_asking_for_studies_without_any(fresh):
    assert "none are defined" in fresh.snakemake("studies")


def test_failures_and_warnings_reach_the_terminal(fresh):
    (fresh.path / "models.py").write_text(
        "def broken(x, rng): return {}['rate']\ndef fine(x, rng): return rng.normal()"
    )
    study = {"bounds": {"a": [1, 2]}, "mise": 1e-15}
    fresh.set(
        "studies", {name: study | {"model": f"models.py:{name}"} for name in ("broken", "fine")}
    )
    output = fresh.snakemake("studies", "--keep-going", fails=True)
    assert "Study broken: At {'a': " in output
    assert "KeyError('rate')" in output
    printout = (fresh.path / "results/studies/fine/variance.txt").read_text()
    ending = output.partition(f"Study fine:\n{printout}\n")[2].splitlines()
    assert ending[0].startswith("Warning, results/studies/fine: The target has a projected cost")
    assert "Results are in results/studies/fine" in ending


UNTIDY = """
def simulate(x, rng):
    servers, rule = x
    assert isinstance(servers, int) and rule in ("=fifo", "lifo")
    if rng.random() < 0.01:
        raise RuntimeError("no licence")
    return {"wait": servers * rng.normal(), "cost": servers + 3 * (rule == "lifo") + rng.normal()}
"""


def test_whole_numbers_labels_failures_and_several_outputs(fresh):
    (fresh.path / "m.py").write_text(UNTIDY)
    labels = ["=fifo", "lifo"]
    bounds = {"servers": {"integer": [1, 5]}, "rule": {"categorical": labels}}
    inputs = {"servers": {"distribution": "randint", "low": 1, "high": 6}}
    inputs["rule"] = {"distribution": "categorical", "values": labels}
    study = {"model": "m.py:simulate", "bounds": bounds, "budget": 2000, "on_failure": "skip"}
    sobol = {"budget": 2000, "inputs": inputs, "groups": {"both": list(inputs)}}
    fresh.set("studies.mine", study | {"sobol": sobol})
    fresh.snakemake("studies")

    variance = fresh.table("results/studies/mine/variance.csv")
    assert len(variance) == 5 * 2 * 2
    assert set(variance.rule) == {"'=fifo", "lifo"}
    wait = load(fresh.path / "results/studies/mine/fit.npz")["wait"]
    # If only a tenth of the calls show V's size, its error is 10%.
    assert_near(wait, {"servers": [4], "rule": ["lifo"]}, 16, rtol=3 * 0.1)
    for name in ("failures", "sobol_failures"):
        assert fresh.table(f"results/studies/mine/{name}.csv").message.str.contains("licence").all()
    cost = fresh.table("results/studies/mine/sobol.csv").set_index("output").loc["cost"]
    assert abs(cost.total_order - 4.25 / 5.25) < 4 * cost.total_standard_error
    assert abs(cost.noise_share - 1 / 5.25) < 4 * cost.noise_standard_error
