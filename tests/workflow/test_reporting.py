"""Standard errors, verdicts, and the experiments' own measurements."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_mean

from mlmc_core.examples import EXAMPLES, ISHIGAMI_INDICES
from mlmc_core.multilevel.goal import Goal
from mlmc_core.paper import procedures, smc
from mlmc_core.paper.options import PaperOptions
from mlmc_core.sampling.sampler import Sampler
from scripts.experiments import accuracy, sensitivity
from scripts.experiments.common import scoring_points
from scripts.pages import verdicts
from scripts.tables import formats, statistics


@pytest.mark.parametrize("paired", [True, False])
def test_a_ratios_standard_error_is_its_spread(paired):
    rng = np.random.default_rng(1)
    bottom = rng.gamma(9, size=(2000, 200))
    top = (bottom if paired else rng.gamma(9, size=bottom.shape)) + rng.gamma(4, size=bottom.shape)
    found = pd.DataFrame(
        [statistics.ratio("r", *pair, paired) for pair in zip(top, bottom, strict=True)]
    )
    assert_mean((found.r - 13 / 9) ** 2 - found.r_se**2, 0)


def test_a_slopes_standard_error_is_its_spread():
    rng, x = np.random.default_rng(2), np.array([1, 0.1, 0.01])
    y, relative = x**-1.5, np.array([0.05, 0.01, 0.02])
    found = pd.DataFrame(
        [statistics.slope("s", x, rng.normal(y, relative * y), relative * y) for _ in range(2000)]
    )
    assert_mean((found.s + 1.5) ** 2 - found.s_se**2, 0)


@pytest.mark.parametrize(
    ("ours", "margin", "verdict"),
    [
        (10.3, None, "reproduced"),
        (10.4, None, "close"),
        (6.6, None, "not reproduced"),
        (10.4, 0.35, "not reproduced"),
        (np.nan, None, "not run"),
    ],
)
def test_verdicts(ours, margin, verdict):
    assert verdicts.compare(ours, 0.1, 10, 0.05, margin) == verdict


def test_a_noisy_figure_reproduces_nothing():
    assert verdicts.compare(-68, 74, 90, 2.5, margin=5) == "unclear"
    assert verdicts.compare(1e-3, 5e-4, 8e-6, 0) == "unclear"


def test_comparisons():
    assert [verdicts.less(value, 0.3, 5, 0.4) for value in (3.9, 4.1, 6.1)] == [
        "holds",
        "unclear",
        "does not hold",
    ]


def test_table_formats(tmp_path):
    frame = pd.DataFrame({"variant": ["a_b"], "cost": [1.234567e7], "cost_se": [4321.0]})
    formats.write(tmp_path, "t", frame, {"variant": "95% of ε²", "cost": "Cost"})
    assert pd.read_csv(tmp_path / "tables/t.csv").equals(frame)
    assert "1.2346e7 ± 4,300" in (tmp_path / "tables/t.md").read_text()
    latex = (tmp_path / "tables/t.tex").read_text(encoding="ascii")
    for text in (r"95\% of $\varepsilon^2$", r"a\_b", r"$1.2346\times 10^{7} \pm 4{,}300$"):
        assert text in latex


def test_smcs_scaled_error_is_that_of_a_full_run():
    example, options, gaps = EXAMPLES["initial_value"], {"alpha": 1.5, "gamma": 1}, []
    for seed in range(40):
        row = accuracy.replicate(seed, {}, "initial_value", 0.1, options)
        sampler = Sampler(example.simulator, seed)
        mlmc = procedures.run(sampler, Goal(mise=0.1), PaperOptions(**options))
        finest = mlmc.metamodel.telescope.smoothers[-1]
        replications = smc.plan_for_target(sampler, finest, 0.1, PaperOptions()).replications
        level = smc.single_level(sampler, finest.points, replications, 0)
        unit, x = scoring_points(example.simulator.box, seed)
        error = finest(level.variance(), unit) - example.variance(x)
        gaps.append(np.mean(error**2) - row["smc_mise"])
    assert_mean(gaps, 0)


def test_the_floor_under_table_2_matches_its_formula():
    kurtosis, samples = 3.507, 1000
    runs = [
        sensitivity.replicate(seed, {}, 16, 10, samples, {}, False)["rows"] for seed in range(80)
    ]
    floors = [[row["floor"] for row in rows if row["method"] == "mlmc"] for rows in runs]
    assert_mean(floors, (1 - ISHIGAMI_INDICES) ** 2 * (kurtosis - 1) / samples)
