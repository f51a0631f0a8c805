"""Saved fits: NumPy arrays and a JSON header, without pickle. See docs/formats.md."""

import dataclasses
import json
import os
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..models.box import Box
from ..multilevel.interpolants import CubicRBF, CubicSpline
from ..multilevel.level import Moments
from ..multilevel.smoother import Smoother
from ..multilevel.telescope import BiasMap, Telescope, TelescopeMetamodel
from ..paper.kernel import GaussianKernel
from .record import FitRecord

FORMAT, VERSION = "mlmc_core.fit", 1
SMOOTHERS: dict[str, Callable[..., Smoother]] = {
    smoother.kind: smoother for smoother in (GaussianKernel, CubicSpline, CubicRBF)
}
SUMMARY = ("method", "noise", "seed", "cost", "mise", "converged")
MOMENTS = [field.name for field in dataclasses.fields(Moments)]


def write(fit: FitRecord, path: str | os.PathLike[str]) -> None:
    assert isinstance(fit.metamodel, TelescopeMetamodel)
    telescope, bias = fit.metamodel.telescope, fit.metamodel.bias
    header = {
        "format": FORMAT,
        "version": VERSION,
        **{name: getattr(fit, name) for name in SUMMARY},
        "notes": fit.notes,
        "bounds": fit.box.bounds,
        "levels": fit.levels,
        "smoothers": [[each.kind, each.parameters()] for each in telescope.smoothers],
    }
    arrays: dict[str, Any] = {
        "header": json.dumps(header),
        "points": telescope.smoothers[-1].points,
        "bias_points": bias.points,
        "bias_squared": bias.squared,
    }
    for index, moments in enumerate(telescope.moments):
        arrays |= {f"{name}_{index}": getattr(moments, name) for name in MOMENTS}
    target = Path(path).expanduser()
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            np.savez_compressed(file, **arrays)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def read(path: str | os.PathLike[str]) -> FitRecord:
    with Path(path).expanduser().open("rb") as file:
        try:
            arrays = np.lib.npyio.NpzFile(file, allow_pickle=False)
            header = json.loads(str(arrays["header"]))
            if header["format"] != FORMAT:
                raise ValueError(f"its format is {header['format']!r}")
            if header["version"] <= VERSION:
                return _fit(header, arrays)
        except (KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
            raise ValueError(
                f"{path} is not a saved mlmc_core fit, or is damaged: {error}"
            ) from None
    raise ValueError(f"{path} has format version {header['version']}; upgrade mlmc_core to read it")


def _fit(header: dict[str, Any], arrays: Mapping[str, Any]) -> FitRecord:
    smoothers, moments = [], []
    for index, (kind, parameters) in enumerate(header["smoothers"]):
        moments.append(Moments(*(arrays[f"{name}_{index}"] for name in MOMENTS)))
        smoothers.append(SMOOTHERS[kind](arrays["points"][: len(moments[-1].mean)], **parameters))
    bias = BiasMap(arrays["bias_points"], arrays["bias_squared"])
    return FitRecord(
        **{name: header[name] for name in SUMMARY},
        notes=tuple(header["notes"]),
        box=Box(header["bounds"]),
        metamodel=TelescopeMetamodel(Telescope(smoothers, moments), bias),
        levels=header["levels"],
    )
