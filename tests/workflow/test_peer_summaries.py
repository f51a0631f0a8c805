"""The account of the peers: rivals at their best, and figures that no one problem decides."""

import numpy as np
import pandas as pd
import pytest
from planning import job_in

from mlmc_core.workflow.scripts.engine.reporting import style
from mlmc_core.workflow.scripts.engine.reporting.inputs import table
from mlmc_core.workflow.scripts.peers import typical, write_peers
from mlmc_core.workflow.scripts.peers.variance import plot_peer_errors, tabulate_peers

OURS = [0.01, 0.03] * 2
# hetGPy's errors on each design. The true function's mean square is 1.
HETGPY = {
    "queue": {"64": [0.02, 0.04, 0.06, 1e9], "sequential": [0.1] * 4},
    "ruin": {"64": [0.001, 50, 50, 50], "sequential": [np.nan, 9, 9, 9]},
    "surge": {"64": [0.5] * 4, "sequential": [0.01] * 4},
    "claims": {"64": [0.9] * 4},
    "warehouse": {},
}


def made_up_runs(job):
    rows = []
    for problem, designs in HETGPY.items():
        shared = {"problem": problem, "budget": 512, "cost": 512, "mean_square": 1.0, "design": ""}
        for error in OURS:
            stated = {"estimated_mise": error, "coverage": 0.95}
            rows.append(shared | stated | {"method": "adaptive", "achieved_mise": error})
            even = {"even_achieved_mise": error * (1 if problem == "ruin" else 5)}
            rows.append(shared | even | {"method": "baseline", "achieved_mise": 3 * error})
        for design, errors in designs.items():
            labels = shared | {"method": "hetgpy", "design": design}
            rows += [labels | {"achieved_mise": error} for error in errors]
    return pd.DataFrame(rows)


@pytest.fixture
def frame(tmp_path, monkeypatch):
    monkeypatch.setattr(tabulate_peers, "runs", made_up_runs)
    tabulate_peers.build(job_in(tmp_path, "variance_peers"))
    return table(job_in(tmp_path), "variance_peers")


def test_the_baseline_gets_the_better_of_its_designs(frame):
    assert frame.baseline_design.tolist() == ["arcsine", "even", "arcsine", "arcsine", "arcsine"]
    assert frame.baseline_sound_gain.tolist() == pytest.approx([3, 1, 3, 3, 3])


def test_diverged_runs_are_counted_apart(frame):
    assert frame.hetgpy_diverged.tolist() == [1, 3, 0, 0, 0]
    np.testing.assert_allclose(frame.hetgpy_sound_gain, [2, np.nan, 0.5, 45, np.nan])


def test_the_summary_has_the_median_the_range_and_the_true_count(frame):
    ((calls, median, span, problems, diverged),) = write_peers._by_budget(frame, "hetgpy")
    assert median.startswith("2 ± ")
    assert [end.split()[0] for end in span.split(" to ")] == ["0.5", "45"]
    assert (calls, problems, diverged) == ("512", "3 of 4", "4 of 16")


def test_the_error_of_a_median_is_that_of_the_problem_in_the_middle():
    rows = pd.DataFrame({"gain": [0.1, 2, 1e7], "gain_se": [0.01, 0.1, 1e6]})
    value, error = map(float, typical.median(rows, "gain").split(" ± "))
    assert value == 2
    # A standard deviation of n draws has a relative error of 1 / √(2 n).
    assert error == pytest.approx(0.1, rel=4 / np.sqrt(2 * typical.DRAWS))


def test_the_figure_counts_diverged_runs_and_draws_no_bar_for_them(frame):
    _, (axes,) = style.panels(1)
    plot_peer_errors._draw_errors(axes, frame)
    bars = [bar for lines in axes.collections for bar in lines.get_segments() if len(bar)]
    assert len(bars) == 5 + 5 + 3
    assert all(1 < bar[0, 0] <= bar[1, 0] <= 100 for bar in bars)
    assert [text.get_text() for text in axes.texts] == ["1", "3"]
