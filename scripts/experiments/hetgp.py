"""hetGPy's heteroskedastic Gaussian process, as both comparisons with it use it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mlmc_core.checks import Array


def fitted(design: Array, outputs: Sequence[Array] | Array) -> Any:
    """`outputs` holds each point's replications."""
    try:
        from hetgpy import hetGP
    except ImportError:
        raise SystemExit("This target needs hetGPy: envs/run pip install hetgpy") from None

    process, counts = hetGP(), np.array([len(each) for each in outputs])
    data = {"X0": design, "Z0": np.array([each.mean() for each in outputs]), "mult": counts}
    process.mleHetGP(X=data, Z=np.concatenate(list(outputs)), covtype="Matern5_2")
    return process
