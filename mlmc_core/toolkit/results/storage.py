"""Saved fits: NumPy arrays and a JSON header, without pickle. See docs/formats.md."""

import dataclasses
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mlmc_core.workflow.files import replacing

from ..adaptive.check import Row
from ..models.box import Box
from ..models.inputs import from_plain, to_plain
from . import stored_metamodels
from .overview import Overview
from .record import FitRecord, OutputFit, Sample
from .stored_metamodels import Entries

FORMAT, VERSION = "mlmc_core.fit", 5
SUMMARY = ("method", "noise", "error", "seed", "cost", "converged", "failures")
OUTPUT_SUMMARY = ("name", "mise", "relative_error", "levels")
SAMPLE = [field.name for field in dataclasses.fields(Sample)]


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
        described, own = stored_metamodels.entries(fit.metamodel)
        described |= {name: getattr(fit, name) for name in (*OUTPUT_SUMMARY, "notes")}
        if fit.check is not None:
            described["check"] = [dataclasses.asdict(row) for row in fit.check]
        header["outputs"].append(described)
        own |= {f"sample_{name}": getattr(fit.sample, name) for name in SAMPLE}
        arrays |= {f"{index}/{name}": array for name, array in own.items()}
    target = Path(path).expanduser()
    try:
        with replacing(target) as partial, partial.open("wb") as file:
            np.savez_compressed(file, header=json.dumps(header), **arrays)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None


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
            metamodel=stored_metamodels.metamodel(box, described, own),
            notes=tuple(described["notes"]),
            sample=Sample(*(own[f"sample_{name}"] for name in SAMPLE)),
            check=[Row(**row) for row in described["check"]] if "check" in described else None,
        )
        fits.append(fit)
    summary = {name: header[name] for name in SUMMARY}
    return FitRecord(**summary, notes=tuple(header["notes"]), box=box, outputs=tuple(fits))


def _version_1(header: Entries, arrays: Mapping[str, Any]) -> FitRecord:
    """One unnamed output and a telescoping sum, at the top level of the file."""
    box, metamodel = Box(header["bounds"]), stored_metamodels.telescope(header, arrays)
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
