from .errors import CacheError as CacheError
from .errors import ConvergenceWarning as ConvergenceWarning
from .errors import HeavyTailWarning as HeavyTailWarning
from .errors import SimulationError as SimulationError
from .estimate import estimate_variance as estimate_variance
from .existing import fit_runs as fit_runs
from .existing import load_runs as load_runs
from .models.inputs import Categorical as Categorical
from .models.inputs import Integer as Integer
from .models.inputs import Real as Real
from .models.model import Model as Model
from .results.fit import VarianceFit as VarianceFit
from .results.fit import load as load
from .results.indices import SobolResult as SobolResult
from .sensitivity import sobol_from_runs as sobol_from_runs
from .sensitivity import sobol_indices as sobol_indices

__version__: str
