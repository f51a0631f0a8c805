"""The calls that a cache holds, as columns."""

import contextlib
import os
from typing import Any

import numpy as np

from mlmc_core.errors import CacheError

from ..models.box import Box, unused
from ..models.inputs import from_plain
from ..models.simulators import LARGEST_SEEDS, seed_of
from ..sampling.cache_file import CacheFile
from ..sampling.noise import noise_of


def columns(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Give the inputs, the seed and the outputs of each call that succeeded."""
    with contextlib.closing(CacheFile.for_reading(path)) as file:
        header = file.header()
        if not header or not header["model"].startswith(tuple(LARGEST_SEEDS)):
            raise CacheError(f"{path} holds no calls of estimate_variance")
        if not isinstance(header["bounds"][0][0], str):
            raise CacheError(f"{path} holds calls of sobol_indices, not of estimate_variance")
        box = Box(
            {
                name: from_plain(plain if len(plain) == 2 else plain[0])
                for name, *plain in header["bounds"]
            }
        )
        names = header.get("outputs") or ["output"]
        points, seeds, outputs = [np.empty((0, box.dim))], [], [np.empty((0, len(names)))]
        for number, (key, design) in enumerate(file.designs().items()):
            entries, values = file.stream(key, len(names))
            rows, column = np.divmod(entries, len(design))
            seeds += _seeds(header, key, number, len(design), rows, column)
            points.append(box.from_unit(design)[column])
            outputs.append(values)
    table = box.columns(np.vstack(points))
    for name, cells in (("seed", seeds), *zip(names, np.vstack(outputs).T, strict=True)):
        table[unused(name, table)] = cells
    return table


def _seeds(header: Any, key: str, number: int, size: int, rows: Any, columns: Any) -> list[int]:
    """Recover the calls' seeds. A vectorized model has none, so its uniforms are numbered."""
    kind, _, noise_dim = header["model"].split()[0].partition("/")
    noise = noise_of(key, header["seed"], int(noise_dim or 1), size)
    if kind == "vectorized":
        calls = rows * size + columns if noise.draw(1).ndim == 3 else rows
        return (number * 2**40 + calls).tolist()
    uniforms = noise.draw(rows.max(initial=0) + 1)
    drawn = uniforms[rows, columns, 0] if uniforms.ndim == 3 else uniforms[rows, 0]
    return [seed_of(uniform, LARGEST_SEEDS[kind]) for uniform in drawn]
