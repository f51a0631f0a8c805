"""`fit_runs` and `load_runs`."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import (
    BOUNDS,
    FIXTURES,
    SIGMAS,
    assert_accurate,
    assert_covered,
    assert_same_fit,
    normal,
)
from hypothesis import given
from hypothesis import strategies as st

from mlmc_core import (
    CacheError,
    Categorical,
    Integer,
    Model,
    estimate_variance,
    fit_runs,
    load_runs,
)
from mlmc_core.runs.cells import Cells
from mlmc_core.runs.files import Table

pytestmark = pytest.mark.filterwarnings("ignore:.*points lie outside the runs")
COLUMNS = {"inputs": ["load", "policy"], "output": "wait", "seed": "seed"}


def truth(runs):
    return np.exp(2 * runs.load) * np.where(runs.policy == "lifo", 2, 1)


def table(points, replications, common, rng):
    x = pd.DataFrame(
        {"load": rng.random(points).round(4), "policy": rng.choice(["fifo", "lifo"], points)}
    )
    runs = x.drop_duplicates().merge(pd.DataFrame({"seed": range(replications)}), "cross")
    if not common:
        runs["seed"] = range(len(runs))
    noise = rng.normal(size=len(runs))[runs.seed]
    return runs.assign(
        wait=(1000 + 5 * np.sin(4 * runs.load) + np.sqrt(truth(runs)) * noise).round(4)
    )


@pytest.mark.parametrize(
    ("points", "replications", "common", "kept"),
    [
        (1500, 1, False, 1),
        (600, 2, False, 1),
        (40, 30, False, 0.7),
        (30, 60, True, 1),
        (30, 60, True, 0.9),
    ],
)
def test_errors_and_intervals_are_honest(points, replications, common, kept):
    ratios, coverage = [], []
    for seed in range(6):
        runs = table(points, replications, common, np.random.default_rng(seed))
        runs = runs.sample(frac=kept, random_state=seed)
        fit = fit_runs(runs, **COLUMNS)
        low, high = fit.interval(runs)
        assert fit.cost == len(runs)
        assert fit.relative_error < 0.35
        # On a log scale, since the stated MISE itself is too low whenever the estimate is.
        squares = np.log(fit.variance(runs) / truth(runs)) ** 2
        ratios.append(np.average(squares, weights=truth(runs) ** 2) / fit.relative_error**2)
        coverage.append(np.mean((low < truth(runs)) & (truth(runs) < high)))
    assert_accurate(ratios, 1)
    assert_covered(coverage)


@pytest.fixture(scope="module")
def runs():
    return table(12, 6, True, np.random.default_rng(1))


def test_the_order_of_rows_and_their_copies_do_not_matter(runs):
    fit = fit_runs(runs, **COLUMNS)
    assert_same_fit(fit_runs(runs.sample(frac=1, random_state=1), **COLUMNS), fit)
    doubled = fit_runs(pd.concat([runs, runs[:5]]), **COLUMNS)
    assert (doubled.mise, doubled.cost) == (fit.mise, fit.cost)
    assert "5 rows were left out as copies" in doubled.notes[0]


def shouting(runs):
    return runs.assign(
        policy=[f" {p.upper()} " if k % 5 == 0 else p for k, p in enumerate(runs.policy)]
    )


SAVED = {
    "plain": lambda runs: runs.to_csv(index=False).encode(),
    "with an index and a mark": lambda runs: runs.to_csv(lineterminator="\r\n").encode("utf-8-sig"),
    "German": lambda runs: ("sep=;\n" + runs.to_csv(sep=";", decimal=",", index=False)).encode(
        "cp1252"
    ),
    "quoted commas": lambda runs: runs.to_csv(decimal=",", index=False).encode(),
    "thousands": lambda runs: runs.assign(wait=runs.wait.map("{:,}".format)).to_csv().encode(),
    "UTF-16": lambda runs: runs.to_csv(sep="\t", index=False).encode("utf-16"),
    "title": lambda runs: ("Études, été\n\n" + runs.to_csv(lineterminator="\n,,\n")).encode(
        "cp1252"
    ),
    "case": lambda runs: (
        shouting(runs).rename(columns=lambda c: f" {c.title()}\xa0").to_csv().encode()
    ),
    "columns": lambda runs: runs.to_string(index=False, float_format="{:.4f}".format).encode(),
}


@pytest.mark.parametrize("form", [*SAVED, "xlsx"])
def test_files_as_people_save_them(runs, form, tmp_path):
    path = tmp_path / ("runs.xlsx" if form == "xlsx" else "runs.csv")
    if form == "xlsx":
        runs.to_excel(path, startrow=2, index=False)
    else:
        path.write_bytes(SAVED[form](runs))
    assert_same_fit(fit_runs(path, **COLUMNS), fit_runs(runs, **COLUMNS))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0.5,fifo,1,oops", "row 74: wait is 'oops', which is no number"),
        ("0,5,fifo,1,2", "row 74: it has 5 cells"),
        ("0.5,fifo,1,inf", "row 74: wait is infinite"),
        ("1.5,fifo,1,2", r"row 74: load is 1.5, which is not in \[0, 1\]"),
        ("0.5,sjf,1,2", r"row 74: policy is sjf, which is not in \{fifo, lifo\}"),
    ],
)
def test_a_bad_row_is_named(runs, line, message, tmp_path):
    (path := tmp_path / "runs.csv").write_text(runs.to_csv(index=False) + line)
    with pytest.raises(ValueError, match=message):
        fit_runs(path, {"load": (0, 1), "policy": Categorical(["fifo", "lifo"])}, "wait")


def test_rows_left_out_are_counted(runs, tmp_path):
    (path := tmp_path / "runs.csv").write_text(runs.to_csv(index=False) + "0.5,fifo,1,NA\n,,,3")
    assert "2 of 74 rows were left out" in (note := fit_runs(path, **COLUMNS).notes[0])
    assert "74, 75" in note


def test_unusable_tables(runs):
    with pytest.raises(ValueError, match="no column delay"):
        fit_runs(runs, ["load"], "delay")
    with pytest.raises(ValueError, match="same seed"):
        fit_runs(runs[runs.seed == 0], **COLUMNS)
    with pytest.raises(ValueError, match="policy is 'fifo' in every row"):
        fit_runs(runs.assign(policy="fifo"), **COLUMNS)


@given(
    st.lists(st.floats(-1e7, 1e7), min_size=1, max_size=5),
    st.sampled_from([",.", ".,", " ,", "'."]),
)
def test_numbers_in_any_style_are_read_exactly(values, marks):
    cells = [f"{value:,.4f}".translate(str.maketrans(",.", marks)) for value in values]
    found = Cells(Table("t", range(len(cells)), {"y": cells})).numbers("y")
    assert found.tolist() == [float(f"{value:.4f}") for value in values]


def test_an_ambiguous_number_is_not_guessed():
    with pytest.raises(ValueError, match="decimal mark or a thousands separator"):
        Cells(Table("t", [1, 2], {"y": ["1,234", "7"]})).numbers("y")


def test_several_outputs_and_inferred_integers(runs):
    runs = runs.assign(servers=1 + (runs.load > 0.5), double=2 * runs.wait)
    fit = fit_runs(runs, ["load", "servers"], ["wait", "double"], seed="seed")
    assert fit.bounds["servers"] == Integer(1, 2)
    np.testing.assert_allclose(
        fit["double"].variance(runs), 4 * fit["wait"].variance(runs), rtol=1e-6
    )


def test_a_cache_as_a_table(tmp_path):
    fit = estimate_variance(Model(normal, BOUNDS), budget=1500, rng=1, cache=tmp_path / "cache")
    runs = load_runs(tmp_path / "cache")
    assert list(runs) == ["sigma", "seed", "output"]
    assert len(runs) == fit.levels.cost[fit.levels.used].sum()
    again = [normal([row.sigma], np.random.default_rng(row.seed)) for row in runs.itertuples()]
    assert runs.output.tolist() == again
    refit = fit_runs(runs, BOUNDS, "output", seed="seed")
    np.testing.assert_allclose(
        refit.variance(SIGMAS), fit.variance(SIGMAS), rtol=fit.relative_error
    )
    with pytest.raises(CacheError, match="no cache"):
        load_runs(tmp_path / "absent")


@pytest.mark.parametrize(("name", "rows"), [("function", 2000), ("paper", 1496)])
def test_a_version_1_cache_as_a_table(name, rows, tmp_path):
    path = shutil.copyfile(FIXTURES / "caches_v1" / f"{name}.sqlite", tmp_path / "cache")
    stored, runs = path.read_bytes(), load_runs(path)
    noise = np.array([np.random.default_rng(seed).normal() for seed in runs.seed])
    np.testing.assert_allclose(runs.output, runs.b + runs.a * noise, rtol=1e-12)
    assert (len(runs), path.read_bytes()) == (rows, stored)
