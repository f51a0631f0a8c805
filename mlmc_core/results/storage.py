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

from ..adaptive.basis import Basis
from ..adaptive.metamodel import Expansion, RegressionMetamodel, VarianceSurface
from ..models.box import Box
from ..models.inputs import from_plain, to_plain
from ..multilevel.interpolants import CubicRBF, CubicSpline
from ..multilevel.metamodel import Metamodel
from ..multilevel.moments import Moments
from ..multilevel.smoother import Smoother
from ..multilevel.telescope import BiasMap, Telescope, TelescopeMetamodel
from ..paper.kernel import GaussianKernel
from .overview import Overview
from .record import FitRecord, OutputFit, Sample

FORMAT, VERSION = "mlmc_core.fit", 2
SMOOTHERS: dict[str, Callable[..., Smoother]] = {
    smoother.kind: smoother for smoother in (GaussianKernel, CubicSpline, CubicRBF)
}
SUMMARY = ("method", "noise", "error", "seed", "cost", "converged", "failures")
OUTPUT_SUMMARY = ("name", "mise", "relative_error", "levels")
SURFACE = ("link", "scale", "lowest", "highest", "misfit", "floor", "freedom")
MOMENTS = [field.name for field in dataclasses.fields(Moments)]
SAMPLE = [field.name for field in dataclasses.fields(Sample)]
Entries = dict[str, Any]


def write(record: FitRecord, path: str | os.PathLike[str]) -> None:
    box, arrays = record.box, Entries()
    header: Entries = {
        "format": FORMAT,
        "version": VERSION,
        **{name: getattr(record, name) for name in (*SUMMARY, "notes")},
        "bounds": dict(zip(box.names, map(to_plain, box.inputs), strict=True)),
        "outputs": [],
    }
    for index, fit in enumerate(record.outputs):
        described, own = _metamodel_entries(fit.metamodel)
        header["outputs"].append(
            described | {k: getattr(fit, k) for k in (*OUTPUT_SUMMARY, "notes")}
        )
        own |= {f"sample_{name}": getattr(fit.sample, name) for name in SAMPLE}
        arrays |= {f"{index}/{name}": array for name, array in own.items()}
    target = Path(path).expanduser()
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                np.savez_compressed(file, header=json.dumps(header), **arrays)
            partial.replace(target)
        finally:
            if partial.exists():
                partial.unlink()
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None


def _metamodel_entries(metamodel: Metamodel) -> tuple[Entries, Entries]:
    """What goes into the header, and the arrays."""
    if isinstance(metamodel, RegressionMetamodel):
        surface, mean = metamodel.surface, metamodel.mean_expansion
        described = {name: getattr(surface, name) for name in SURFACE}
        return described | {"is_mean_signed": bool(metamodel.lowest_mean)}, {
            "terms": surface.expansion.basis.terms,
            "coefficients": surface.expansion.coefficients,
            "root": surface.root,
            "mean_terms": mean.basis.terms,
            "mean_coefficients": mean.coefficients,
        }
    assert isinstance(metamodel, TelescopeMetamodel)
    smoothers, bias = metamodel.telescope.smoothers, metamodel.bias
    arrays = {
        "points": smoothers[-1].points,
        "bias_points": bias.points,
        "bias_squared": bias.squared,
    }
    for index, moments in enumerate(metamodel.telescope.moments):
        arrays |= {f"{name}_{index}": getattr(moments, name) for name in MOMENTS}
    return {"smoothers": [[each.kind, each.parameters()] for each in smoothers]}, arrays


def read(path: str | os.PathLike[str]) -> FitRecord:
    with Path(path).expanduser().open("rb") as file:
        try:
            arrays = np.lib.npyio.NpzFile(file, allow_pickle=False)
            header = json.loads(str(arrays["header"]))
            if header["format"] != FORMAT:
                raise ValueError(f"its format is {header['format']!r}")
            if header["version"] <= VERSION:
                return (_version_1 if header["version"] == 1 else _record)(header, arrays)
        except (KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
            raise ValueError(
                f"{path} is not a saved mlmc_core fit, or is damaged: {error}"
            ) from None
    raise ValueError(f"{path} has format version {header['version']}; upgrade mlmc_core to read it")


def _record(header: Entries, arrays: Mapping[str, Any]) -> FitRecord:
    box, fits = Box({name: from_plain(plain) for name, plain in header["bounds"].items()}), []
    for index, described in enumerate(header["outputs"]):
        prefix = f"{index}/"
        own = {
            name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)
        }
        fit = OutputFit(
            **{name: described[name] for name in OUTPUT_SUMMARY},
            metamodel=_metamodel(box, described, own),
            notes=tuple(described["notes"]),
            sample=Sample(*(own[f"sample_{name}"] for name in SAMPLE)),
        )
        fits.append(fit)
    summary = {name: header[name] for name in SUMMARY}
    return FitRecord(**summary, notes=tuple(header["notes"]), box=box, outputs=tuple(fits))


def _metamodel(box: Box, described: Entries, arrays: Mapping[str, Any]) -> Metamodel:
    if "smoothers" in described:
        return _telescope(described, arrays)
    variance, mean = (
        Expansion(Basis(box.counts, arrays[f"{which}terms"]), arrays[f"{which}coefficients"])
        for which in ("", "mean_")
    )
    surface = VarianceSurface(variance, arrays["root"], *(described[name] for name in SURFACE))
    return RegressionMetamodel(surface, mean, -np.inf if described["is_mean_signed"] else 0.0)


def _telescope(described: Entries, arrays: Mapping[str, Any]) -> TelescopeMetamodel:
    smoothers, moments = [], []
    for index, (kind, parameters) in enumerate(described["smoothers"]):
        moments.append(Moments(*(arrays[f"{name}_{index}"] for name in MOMENTS)))
        smoothers.append(SMOOTHERS[kind](arrays["points"][: len(moments[-1].mean)], **parameters))
    bias = BiasMap(arrays["bias_points"], arrays["bias_squared"])
    return TelescopeMetamodel(Telescope(smoothers, moments), bias)


def _version_1(header: Entries, arrays: Mapping[str, Any]) -> FitRecord:
    """One unnamed output and a telescoping sum, at the top level of the file."""
    box, metamodel = Box(header["bounds"]), _telescope(header, arrays)
    error = header["mise"] ** 0.5 / (Overview(box, metamodel).root_mean_square or 1)
    finest, last = (
        metamodel.telescope.moments[-1],
        [row for row in header["levels"] if row["used"]][-1],
    )
    counts = np.full(len(finest.mean), float(last["replications"]))
    sample = Sample(arrays["points"], finest.mean, finest.variance, counts)
    fit = OutputFit(None, metamodel, header["mise"], error, header["levels"], (), sample)
    summary = {name: header[name] for name in SUMMARY if name in header}
    return FitRecord(
        **summary, error="absolute", notes=tuple(header["notes"]), box=box, outputs=(fit,)
    )
