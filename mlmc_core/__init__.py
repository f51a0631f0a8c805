"""Variance functions and Sobol' indices of stochastic simulators, by multilevel Monte Carlo.

The names below are the public interface; the submodules are internal.

Data flows one way: model → outputs → levels → estimator → result. See docs/architecture.md.
"""

from .errors import CacheError, ConvergenceWarning, HeavyTailWarning, SimulationError
from .estimate import estimate_variance
from .existing import fit_runs, load_runs
from .models.inputs import Categorical, Integer, Real
from .models.model import Model
from .results.fit import VarianceFit, load
from .results.indices import SobolResult
from .sensitivity import sobol_indices

__all__ = [
    "CacheError",
    "Categorical",
    "ConvergenceWarning",
    "HeavyTailWarning",
    "Integer",
    "Model",
    "Real",
    "SimulationError",
    "SobolResult",
    "VarianceFit",
    "estimate_variance",
    "fit_runs",
    "load",
    "load_runs",
    "sobol_indices",
]
