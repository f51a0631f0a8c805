"""The first macro-replications behind Tables 1 and 2, as the third release made them.

They hold our reading of the paper still. Never regenerate the fixture.
"""

import json

import pytest
from helpers import FIXTURES
from planning import plan_of, rows_of

from mlmc_core.workflow.scripts.engine.planning import settings

PINS = json.loads((FIXTURES / "paper_numbers.json").read_text())
ROUNDING = 1e-7  # a squared bias is a small difference of large numbers


@pytest.fixture(scope="module")
def plan():
    released = settings.read_yaml(FIXTURES / "config_v3.yaml")
    return plan_of({"alternatives": released["alternatives"]})


def assert_same(found, pinned):
    """A row may gain entries."""
    for name, value in pinned.items():
        if name == "rows":
            for pair in zip(found[name], value, strict=True):
                assert_same(*pair)
        elif isinstance(value, float):
            assert found[name] == pytest.approx(value, rel=ROUNDING, abs=1e-20), name
        else:
            assert found[name] == value, name


@pytest.mark.parametrize("pin", PINS, ids=lambda pin: f"{pin['name']}-{pin['variant']}")
def test_the_papers_numbers_have_not_moved(pin, plan):
    (cell,) = (
        cell
        for cell in plan.cells(pin["rule"])
        if cell.name == pin["name"]
        and cell.labels.get("variant", cell.labels.get("diagnosis")) == pin["variant"]
    )
    rows = rows_of(plan, cell, range(len(pin["rows"])))
    for found, pinned in zip(rows, pin["rows"], strict=True):
        if pin["variant"] == "pointwise_bootstrap" and "rows" in pinned:
            # Var(Y | x₂) is constant, so rounding picks its bandwidth. Only this reading feels it.
            found, pinned = (
                {"rows": [row for row in each["rows"] if row["input"] != "x2"]}
                for each in (found, pinned)
            )
        assert_same(found, pinned)
