"""Variance functions and Sobol' indices of stochastic simulators.

Variance functions come from multilevel Monte Carlo, and indices from a sparse polynomial chaos.
The names in `__init__.pyi` are the public interface; the submodules are internal.

Data flows one way: model → outputs → levels → estimator → result. See docs/architecture.md.
"""

import lazy_loader

from . import errors  # noqa: F401 (for mlmc_core.errors.CacheError and its like)

__version__ = "1.1.0"

# Loaded at first use: SciPy and pandas take over a second, and planning a workflow needs neither.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
