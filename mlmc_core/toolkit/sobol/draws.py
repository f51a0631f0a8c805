"""The rows of probabilities at which a run calls f, and whether a cache was filled at the same."""

import contextlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.stats import qmc

from mlmc_core.arrays import Array
from mlmc_core.streams import stream

from ..sampling import fingerprint, ownership
from ..sampling.cache_file import CacheFile
from ..sampling.noise import RandomNoise
from ..streams import Key
from .sampled import Sampled


@dataclass(frozen=True)
class Draws:
    """Each stream gives the first rows of one sequence, so that a larger budget reuses them."""

    sampled: Sampled
    seed: int
    is_quasi: bool

    def sample(self, count: int) -> Array:
        return self._drawn(count, 0)

    def redrawn(self, group: Sequence[int], sample: Array) -> Array:
        """The sample's first rows, with new values of a group's inputs and a new seed."""
        rows = self._drawn(len(sample), 1 + sum(1 << index for index in group))
        kept = [index for index in range(len(self.sampled.marginals)) if index not in group]
        rows[:, kept] = sample[:, kept]
        return rows

    def _drawn(self, count: int, number: int) -> Array:
        dim = len(self.sampled.marginals)
        rng, own = stream(self.seed, Key.SOBOL_DESIGN, number), self.sampled.noise_dim - dim
        if self.is_quasi and not number:
            engine = qmc.Sobol(dim, bits=30, rng=rng)
            inputs = engine.random_base2(max(count - 1, 0).bit_length())[:count] + 2.0**-31
        else:
            inputs = RandomNoise(rng, dim).draw(count)
        noise = RandomNoise(stream(self.seed, Key.SOBOL_NOISE, number), own).draw(count)
        return np.hstack([inputs, noise]) if own else inputs


def require_same_draws(path: Path, sampled: Sampled) -> None:
    """Refuse a cache whose inputs this installation would not draw again."""
    if not path.is_file():
        return
    with contextlib.closing(CacheFile(path)) as file:
        header = file.header()
        # The cache of another kind of model, or of other inputs, is refused later, for that reason.
        kind = fingerprint.definition(sampled).split()[0]
        is_same_kind = bool(header) and header["model"].split()[0] == kind
        if is_same_kind and header["bounds"] == json.loads(json.dumps(sampled.domain())):
            ownership.require_same_noise(file, _stored_rows(file, sampled, header["seed"]))


def _stored_rows(file: CacheFile, sampled: Sampled, seed: int) -> Iterable[Array]:
    """Draw each stream's rows again. Those of a stream "again …" are among the sample's."""
    for key, count in file.query("SELECT stream, max(stop) FROM outputs GROUP BY stream"):
        _, noise, name = key.split("/")
        draws = Draws(sampled, seed, noise == "sobol")
        if name == "sample":
            yield draws.sample(count)
        elif name.startswith("new "):
            group = [int(index) for index in name.removeprefix("new ").split(",") if index]
            yield draws.redrawn(group, draws.sample(count))
