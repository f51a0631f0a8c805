"""Models and checks that several test modules share. Workers import the models from here."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtri
from scipy.stats import qmc

from mlmc_core import Model, examples
from mlmc_core.toolkit.legacy import cached_designs
from mlmc_core.toolkit.legacy.interpolants import CubicRBF, CubicSpline
from mlmc_core.toolkit.models.box import Box
from mlmc_core.workflow.scripts.peers.problems.problem import Example

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
BOUNDS = {"sigma": (1, 3)}
SIGMAS = np.linspace(1, 3, 21)


def other_pythons():
    """One interpreter of each other supported version, from the PATH or from pyenv."""
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser() / "versions"
    found = []
    for minor in sorted({11, 12, 13, 14} - {sys.version_info.minor}):
        candidates = [*pyenv.glob(f"3.{minor}.*/bin/python"), shutil.which(f"python3.{minor}")]
        works = [
            c
            for c in candidates
            if c and not subprocess.run([c, "-V"], capture_output=True).returncode
        ]
        found += [pytest.param(each, id=f"3.{minor}") for each in works[:1]]
    return found


def normal(x, rng):
    return x[0] * rng.normal()


def normal_vectorized(x, u):
    return ndtri(u) * x[:, 0]


def vectorized(function=normal_vectorized, bounds=BOUNDS):
    return Model.vectorized(function, bounds, noise_dim=1)


def as_model(example):
    if isinstance(example, examples.Example):
        example = Example.from_core(example)
    simulator = example.simulator
    return Model.vectorized(simulator.function, simulator.box.bounds, simulator.noise_dim)


def logged(x, rng):
    """Notes each call in $CALL_LOG, and dies by $SIGNAL at call number $FATAL_CALL."""
    with Path(os.environ["CALL_LOG"]).open("ab") as log:
        log.write(b".")
        if log.tell() == int(os.environ.get("FATAL_CALL", 0)):
            log.flush()
            signal.raise_signal(int(os.environ["SIGNAL"]))
    return x[0] * rng.normal()


def dense(model, count=512):
    box = Box(model.bounds)
    return pd.DataFrame(
        box.columns(box.from_unit(qmc.Sobol(box.dim, rng=123).random(count)))
    ).to_numpy()


def interpolant(dim, number):
    """A smoother of the first release, which its saved fits still need."""
    points = cached_designs.design(f"adaptive/random/{number}", dim, 0)
    return (CubicSpline if dim == 1 else CubicRBF)(points)


def standard_error(samples):
    return np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))


def assert_mean(samples, expected, sigmas=4):
    """Four standard errors: a false alarm has a chance of about 1e-4 for each entry."""
    gap = np.abs(np.mean(samples, axis=0) - expected)
    assert np.all(gap <= sigmas * standard_error(samples)), gap / standard_error(samples)


FALSE_ALARM = 0.01


def assert_accurate(squared_errors, target):
    """Bounds for runs whose mean squared error is the target, fixed before any is seen.

    A run's squared error varies most if it is all in one direction: it is then χ² with one degree
    of freedom. With few runs this catches only gross errors, so pool them for the next check.
    """
    runs = len(squared_errors)
    assert np.sum(squared_errors) <= target * stats.chi2.isf(FALSE_ALARM, runs)
    assert np.max(squared_errors) <= target * stats.chi2.isf(FALSE_ALARM / runs, 1)


def assert_accurate_overall(squared_errors, target):
    """The same, on so many runs that twice the target would fail."""
    runs = len(squared_errors)
    assert stats.chi2.isf(FALSE_ALARM, runs) < 2 * runs, "too few runs to catch a doubled error"
    assert_accurate(squared_errors, target)


def assert_covered(coverages):
    """A bound for bands that cover 92%. That varies most if a band covers all or nothing."""
    assert np.sum(coverages) >= _fewest_covered(len(coverages))


def assert_covered_overall(coverages):
    """The same, on so many runs that a coverage of 80% would fail."""
    runs = len(coverages)
    assert _fewest_covered(runs) > 0.8 * runs, "too few runs to catch a coverage of 80%"
    assert_covered(coverages)


def _fewest_covered(runs):
    return stats.binom.ppf(FALSE_ALARM, runs, 0.92)


def assert_near(fit, x, truth, rtol):
    """Within a fixed bound, and within an interval so wide that a miss is no accident."""
    low, high = fit.interval(x, 0.9999)
    assert np.all((low < truth) & (truth < high))
    np.testing.assert_allclose(fit.variance(x), truth, rtol=rtol)


def assert_same_fit(first, second):
    x = dense(first, 64)
    assert repr(first) == repr(second)
    np.testing.assert_array_equal(first.mean(x), second.mean(x))
    np.testing.assert_array_equal(first.variance(x), second.variance(x))
    np.testing.assert_array_equal(first.interval(x), second.interval(x))
