from .errors import CacheError as CacheError
from .errors import ConvergenceWarning as ConvergenceWarning
from .errors import HeavyTailWarning as HeavyTailWarning
from .errors import SimulationError as SimulationError
from .toolkit.estimate import estimate_variance as estimate_variance
from .toolkit.existing import fit_runs as fit_runs
from .toolkit.existing import load_runs as load_runs
from .toolkit.models.inputs import Categorical as Categorical
from .toolkit.models.inputs import Integer as Integer
from .toolkit.models.inputs import Real as Real
from .toolkit.models.model import Model as Model
from .toolkit.results.fit import VarianceFit as VarianceFit
from .toolkit.results.fit import load as load
from .toolkit.results.indices import SobolResult as SobolResult
from .toolkit.sensitivity import sobol_from_runs as sobol_from_runs
from .toolkit.sensitivity import sobol_indices as sobol_indices

__version__: str
