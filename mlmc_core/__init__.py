"""Variance functions and Sobol' indices of stochastic simulators, by multilevel Monte Carlo.

The names below are the public interface; the submodules are internal.

Data flows one way: model → outputs → levels → estimator → result. See docs/architecture.md.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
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

# Loaded at first use: SciPy and pandas take over a second, and planning a workflow needs neither.
_MODULES = {
    "errors": ["CacheError", "ConvergenceWarning", "HeavyTailWarning", "SimulationError"],
    "estimate": ["estimate_variance"],
    "existing": ["fit_runs", "load_runs"],
    "models.inputs": ["Categorical", "Integer", "Real"],
    "models.model": ["Model"],
    "results.fit": ["VarianceFit", "load"],
    "results.indices": ["SobolResult"],
    "sensitivity": ["sobol_indices"],
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> Any:
        if name in _MODULES:  # as in mlmc_core.errors.CacheError
            return importlib.import_module(f".{name}", __name__)
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f".{module}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
