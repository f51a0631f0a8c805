"""Each kind of metamodel as plain values for a saved fit's header, and as arrays."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.kernel import GaussianKernel
from mlmc_core.telescope import LinearFit

from ..adaptive.average import KernelAverage
from ..adaptive.distribution import Distribution, Support
from ..adaptive.kept import KeptRuns
from ..adaptive.kernel import RIPPLE, Space
from ..adaptive.mean import MeanSurface
from ..adaptive.metamodel import ProcessMetamodel
from ..adaptive.process import Hyperparameters, Process
from ..adaptive.shape import Shape
from ..adaptive.surface import VarianceSurface
from ..legacy import polynomial_fits
from ..legacy.interpolants import CubicRBF, CubicSpline
from ..models.box import Box
from ..multilevel.metamodel import Metamodel
from ..multilevel.moments import Moments
from ..multilevel.telescope import BiasMap, Telescope, TelescopeMetamodel

Entries = dict[str, Any]
Arrays = Mapping[str, Any]

SMOOTHERS: dict[str, Callable[..., LinearFit]] = {
    "gaussian_kernel": GaussianKernel,
    "cubic_spline": CubicSpline,
    "cubic_rbf": CubicRBF,
}
MOMENTS = [field.name for field in dataclasses.fields(Moments)]
POLYNOMIAL_SURFACE = ("link", "scale", "lowest", "highest", "misfit", "floor", "freedom")
SURFACE = ("scale", "floor", "lowest", "freedom", "rarity")
AVERAGE = ("points", "values", "weights", "errors", "bandwidth")
MEAN = ("centre", "spread")
SHAPE = [field.name for field in dataclasses.fields(Shape)]
SUPPORT = [field.name for field in dataclasses.fields(Support)]
RUNS = [field.name for field in dataclasses.fields(KeptRuns)]
PROCESS = ("centres", "weights", "whiten", "sensitivity", "hyperparameter_root", "size_error")


def entries(metamodel: Metamodel) -> tuple[Entries, Entries]:
    """What goes into the header, and the arrays."""
    if isinstance(metamodel, ProcessMetamodel):
        return _process_entries(metamodel)
    if isinstance(metamodel, polynomial_fits.RegressionMetamodel):
        return _polynomial_entries(metamodel)
    assert isinstance(metamodel, TelescopeMetamodel)
    return _telescope_entries(metamodel)


def metamodel(box: Box, described: Entries, arrays: Arrays) -> Metamodel:
    if "smoothers" in described:
        return telescope(described, arrays)
    if "link" in described:
        return _polynomials(box, described, arrays)
    return _processes(box, described, arrays)


def _fields(source: object, names: Sequence[str], prefix: str = "") -> Entries:
    return {prefix + name: getattr(source, name) for name in names}


def _process_entries(metamodel: ProcessMetamodel) -> tuple[Entries, Entries]:
    described: Entries = {"is_mean_signed": metamodel.is_signed}
    arrays = {}
    parts = ("mean", metamodel.mean_surface, MEAN), ("variance", metamodel.surface, SURFACE)
    for part, surface, names in parts:
        if surface is not None:
            described[part] = _fields(surface, names)
            arrays[f"{part}/hyperparameters"] = surface.process.hyperparameters.values
            arrays |= _fields(surface.process, PROCESS, f"{part}/")
    if metamodel.surface and metamodel.surface.average:
        arrays |= _fields(metamodel.surface.average, AVERAGE, "average/")
    if distribution := metamodel.distribution:
        arrays |= _fields(distribution.shape, SHAPE, "shape/")
        arrays |= _fields(distribution.support, SUPPORT, "support/")
    if metamodel.runs:
        arrays |= _fields(metamodel.runs, RUNS, "runs/")
    return described, arrays


def _processes(box: Box, described: Entries, arrays: Arrays) -> ProcessMetamodel:
    def process(part: str) -> Process:
        values = arrays[f"{part}/hyperparameters"]
        fields = {name: arrays[f"{part}/{name}"] for name in PROCESS}
        if len(values) < len(Hyperparameters.typical(Space.of(box), is_linked=False).values):
            values, fields = _without_ripple(values, fields)
        hyperparameters = Hyperparameters(Space.of(box), values, is_linked=part == "variance")
        return Process(hyperparameters, **fields)

    mean = MeanSurface(process("mean"), **described["mean"])
    surface = average = None
    if "average/points" in arrays:
        average = KernelAverage(Space.of(box), *(arrays[f"average/{name}"] for name in AVERAGE))
    if "variance" in described:
        surface = VarianceSurface(process("variance"), **described["variance"], average=average)
    distribution = None
    if "shape/grid" in arrays:
        shape = Shape(*(arrays[f"shape/{name}"] for name in SHAPE))
        support = Support(*(float(arrays[f"support/{name}"]) for name in SUPPORT))
        distribution = Distribution(shape, support)
    runs = None
    if "runs/outputs" in arrays:
        runs = KeptRuns(*(arrays[f"runs/{name}"] for name in RUNS))
    return ProcessMetamodel(surface, mean, described["is_mean_signed"], distribution, runs)


def _without_ripple(values: Array, fields: Entries) -> tuple[Array, Entries]:
    """Format 3 has no ripple. That is one whose variance is 0, and is known to be."""
    log_of_zero = np.finfo(float).min  # finite, so that 0 times it is 0
    return np.insert(values, RIPPLE, log_of_zero), fields | {
        "sensitivity": np.insert(fields["sensitivity"], RIPPLE, 0, axis=1),
        "hyperparameter_root": np.insert(fields["hyperparameter_root"], RIPPLE, 0, axis=0),
    }


def _polynomial_entries(metamodel: polynomial_fits.RegressionMetamodel) -> tuple[Entries, Entries]:
    surface, mean = metamodel.surface, metamodel.mean_expansion
    described = _fields(surface, POLYNOMIAL_SURFACE)
    return described | {"is_mean_signed": bool(metamodel.lowest_mean)}, {
        "terms": surface.expansion.basis.terms,
        "coefficients": surface.expansion.coefficients,
        "root": surface.root,
        "mean_terms": mean.basis.terms,
        "mean_coefficients": mean.coefficients,
    }


def _polynomials(
    box: Box, described: Entries, arrays: Arrays
) -> polynomial_fits.RegressionMetamodel:
    variance, mean = (
        polynomial_fits.Expansion(
            polynomial_fits.Basis(box.counts, arrays[f"{which}terms"]),
            arrays[f"{which}coefficients"],
        )
        for which in ("", "mean_")
    )
    values = (described[name] for name in POLYNOMIAL_SURFACE)
    surface = polynomial_fits.VarianceSurface(variance, arrays["root"], *values)
    lowest_mean = float("-inf") if described["is_mean_signed"] else 0.0
    return polynomial_fits.RegressionMetamodel(surface, mean, lowest_mean)


def _telescope_entries(metamodel: TelescopeMetamodel) -> tuple[Entries, Entries]:
    smoothers, bias = metamodel.telescope.smoothers, metamodel.bias
    arrays = {
        "points": smoothers[-1].points,
        "bias_points": bias.points,
        "bias_squared": bias.squared,
    }
    for index, moments in enumerate(metamodel.telescope.moments):
        arrays |= {f"{name}_{index}": getattr(moments, name) for name in MOMENTS}
    return {"smoothers": [smoother_entry(each) for each in smoothers]}, arrays


def smoother_entry(smoother: LinearFit) -> tuple[str, Entries]:
    """Its kind, and its constructor's arguments besides the points."""
    (kind,) = (kind for kind, made_by in SMOOTHERS.items() if type(smoother) is made_by)
    return kind, {"bandwidth": smoother.bandwidth} if isinstance(smoother, GaussianKernel) else {}


def telescope(described: Entries, arrays: Arrays) -> TelescopeMetamodel:
    smoothers, moments = [], []
    for index, (kind, parameters) in enumerate(described["smoothers"]):
        moments.append(Moments(*(arrays[f"{name}_{index}"] for name in MOMENTS)))
        smoothers.append(SMOOTHERS[kind](arrays["points"][: len(moments[-1].mean)], **parameters))
    bias = BiasMap(arrays["bias_points"], arrays["bias_squared"])
    return TelescopeMetamodel(Telescope(smoothers, moments), bias)
