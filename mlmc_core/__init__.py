"""Variance functions and Sobol' indices of stochastic simulators, by multilevel Monte Carlo.

The names below are the public interface; the submodules are internal.

Data flows one way: model → level (streams and running moments) → smoother → procedure → fit.
"""

from .errors import CacheError, ConvergenceWarning, HeavyTailWarning, SimulationError
from .estimate import estimate_variance
from .fit import VarianceFit
from .model import Model
from .sensitivity import SobolResult, sobol_indices
from .storage import load

__all__ = [
    "CacheError",
    "ConvergenceWarning",
    "HeavyTailWarning",
    "Model",
    "SimulationError",
    "SobolResult",
    "VarianceFit",
    "estimate_variance",
    "load",
    "sobol_indices",
]
