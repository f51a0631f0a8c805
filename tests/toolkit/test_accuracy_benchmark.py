"""The comparison of versions lists a setting that got worse, and no other."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.accuracy import comparison

INDEX = pd.MultiIndex.from_product(
    [[*"abc"], [512], range(20)], names=["problem", "budget", "seed"]
)


def runs(seed):
    rng = np.random.default_rng(seed)
    columns = {"error": rng.lognormal(-3, 0.3, 60), "coverage": rng.uniform(0.9, 1, 60)}
    return pd.DataFrame(columns, INDEX)


def findings(now):
    now, earlier = comparison.with_collapses(now, runs(0))
    return comparison.findings(now, {"old": earlier})


def test_equal_versions_differ_in_nothing():
    assert findings(runs(0)) == findings(runs(1)) == []


@pytest.mark.parametrize(
    ("column", "factor", "finding"),
    [
        ("error", 2, "errs more than old"),
        ("error", np.nan, "collapses"),
        ("coverage", 0.85, "covers under"),
        ("coverage", 0.93, "covers less than old"),
    ],
)
def test_one_worse_setting_is_listed(column, factor, finding):
    now = runs(1)
    now.loc[["b"], column] *= factor
    found = findings(now)
    assert any(each.startswith(f"b at 512: {finding}") for each in found)
    assert not any(each.startswith(("a at", "c at")) for each in found)


def test_one_wild_run_is_listed():
    now, earlier = runs(1), {"old": runs(0)}
    assert comparison.wild_runs(now, earlier) == []
    now.loc[("b", 512, 7), "error"] = 0.9
    (found,) = comparison.wild_runs(now, earlier)
    assert found.startswith("b at 512, seed 7: an error of 0.9,")
