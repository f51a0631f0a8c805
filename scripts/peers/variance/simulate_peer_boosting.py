"""scikit-learn's gradient boosting with the pinball loss, on unreplicated Sobol' points."""

from typing import Any

import numpy as np
from scipy.stats import qmc
from sklearn.ensemble import HistGradientBoostingRegressor
from threadpoolctl import threadpool_limits

from mlmc_core.arrays import Array
from mlmc_core.limits import Limits
from mlmc_core.streams import stream

from ...engine import streams
from ..problems.peer_problems import PROBLEMS
from . import tails
from .scoring import independent_outputs

LEAVES = (4, 16)  # both are run, and the table takes the better one for each problem
# A leaf must be large to show a tail. A validation set decides the number of trees.
SETTINGS = {"min_samples_leaf": 30, "max_iter": 300, "early_stopping": True, "learning_rate": 0.1}


def _quantile(x: Array, y: Array, at: Array, level: float, leaves: int, seed: int) -> Array:
    model = HistGradientBoostingRegressor(
        loss="quantile", quantile=level, max_leaf_nodes=leaves, random_state=seed % 2**32
    )
    return model.set_params(validation_fraction=0.2, **SETTINGS).fit(x, y).predict(at)


def replicate(seed: int, limits: Limits, problem: str, budget: int) -> dict[str, Any]:
    known = PROBLEMS[problem]
    box = known.simulator.box
    engine = qmc.Sobol(box.dim, rng=stream(seed, streams.PEER_DESIGN))
    x = box.snap(engine.random_base2((budget - 1).bit_length())[:budget])
    y = independent_outputs(known, x, 1, stream(seed, streams.PEER_NOISE))[:, 0]
    rows = []
    with threadpool_limits(1):  # a job has one core
        for leaves in LEAVES:
            found = [_quantile(x, y, tails.points(known), q, leaves, seed) for q in tails.LEVELS]
            scores = tails.scored(known, np.transpose(found))
            rows.append({"design": f"{leaves} leaves", "cost": budget, **scores})
    return {"rows": rows}
