"""A study inherits a cache only if it is the same simulator's, and a refusal blocks nothing."""

from functools import partial

import pytest
from scipy import stats

from mlmc_core import CacheError, Model, estimate_variance, sobol_indices
from mlmc_core.workflow.scripts.studies import caches

STATE = {"scale": 1, "calls": 0}
SPOT_CHECKS, BUDGET = 8, 200


def simulate(x, rng):
    STATE["calls"] += 1
    return STATE["scale"] * x[0] * rng.normal()


@pytest.fixture(params=[".sqlite", ""], ids=["variance", "sobol"])
def calls(request, tmp_path):
    """Runs a study, and gives the calls that it paid for."""
    model, suffix = Model(simulate, {"a": (1, 2)}), request.param
    estimate = (
        estimate_variance if suffix else partial(sobol_indices, inputs={"a": stats.uniform()})
    )

    def run(cache, scale=1, former=None, **options):
        STATE.update(scale=scale, calls=0)
        study = {"cache": cache, "former_caches": [former or cache], "options": options}
        goal = partial(estimate, model, budget=BUDGET, rng=1, **options)
        caches.fill(study, tmp_path, suffix, goal)
        return STATE["calls"]

    return run


def test_a_cache_under_its_former_name_is_kept(calls):
    assert calls("a") > BUDGET / 2
    assert calls("b", former="a") <= SPOT_CHECKS
    assert calls("c", former="a") > BUDGET / 2  # it is inherited once only


def test_one_whose_module_has_changed_is_set_aside(calls, tmp_path):
    calls("a")
    with pytest.warns(UserWarning, match="set aside as b-mixed-1"):
        assert calls("b", scale=3, former="a") > BUDGET / 2
    assert {path.stem for path in tmp_path.glob("cache/*")} == {"b", "b-mixed-1"}


def test_mended_keeps_the_latest_cache(calls):
    calls("a")
    assert calls("b", mended=True) <= SPOT_CHECKS


def test_a_refused_mend_leaves_no_trace(calls):
    calls("a")
    with pytest.raises(ValueError, match=r"it gave .* Remove mended"):
        calls("b", scale=3, mended=True)
    assert calls("b", scale=3) > BUDGET / 2
    assert calls("a") <= SPOT_CHECKS


def test_mended_does_not_inherit_a_cache_that_was_cut_short(calls, tmp_path):
    calls("a")
    (file,) = tmp_path.rglob("*.sqlite")
    file.write_bytes(file.read_bytes()[:-100])
    with pytest.raises(CacheError, match="cut short"):
        calls("b", mended=True)
