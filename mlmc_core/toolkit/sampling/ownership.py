"""Whether a cache's outputs are this simulator's. docs/formats.md gives the rules."""

import json
import sqlite3
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy

from mlmc_core.arrays import Array
from mlmc_core.errors import CacheError
from mlmc_core.streams import stream

from ..checks import Seed, integer_seed
from ..models.outputs import names_problem
from ..models.simulators import STRICT, Simulator
from . import fingerprint
from .cache_file import CacheFile
from .sampler import Batch

ORDINARY_SPOT_CHECKS = 6  # with the two extreme outputs, a check costs at most 8 calls
ROUNDING = 1e-12


class ForeignCache(CacheError):
    """The file is sound, but it is another run's."""

    def __init__(self, message: str, difference: str = "") -> None:
        super().__init__(message)
        self.difference = difference


def claim(file: CacheFile, simulator: Simulator, rng: Seed, mended: bool) -> tuple[int, list[str]]:
    """Take the file for this run, or refuse it untouched. Returns the seed, and any warnings."""
    stored, notes = file.header(), list[str]()
    current: dict[str, Any] = {
        "bounds": json.loads(json.dumps(simulator.domain())),
        "seed": stored["seed"] if rng is None and stored else integer_seed(rng),
        "model": fingerprint.definition(simulator),
        "surroundings": fingerprint.surroundings(simulator),
        "numpy": np.__version__,
    }
    is_used = bool(stored and file.query("SELECT 1 FROM outputs LIMIT 1"))
    if is_used:
        for key in ("bounds", "seed"):
            if stored[key] != current[key]:
                raise _foreign(file, f"{key} {stored[key]}, not {current[key]}")
        notes = _check_model(file, simulator, stored, current, mended)
    file.migrate()
    with file.writing() as db:
        if not is_used:
            for table in ("designs", "steps", "failures", "header"):
                db.execute(f"DELETE FROM {table}")
        if mended:  # what was mended may be out of sight: a time limit, a licence server
            db.execute("DELETE FROM failures")
        if notes:  # or every later check would meet the old draws again
            forget_spot_checks(db)
    if is_used and not notes:
        notes = stored.get("mixed", [])
    file.update_header(current | {"mixed": notes})
    return current["seed"], notes


def _check_model(
    file: CacheFile, simulator: Simulator, stored: Any, current: Any, mended: bool
) -> list[str]:
    is_version_1 = "numpy" not in stored
    schemes = [fingerprint.CURRENT, fingerprint.WHOLE_STATEMENTS]
    if is_version_1:
        schemes = [fingerprint.VERSION_1]
    same_code = [s for s in schemes if fingerprint.definition(simulator, s) == stored["model"]]
    may_be_same = same_code or (is_version_1 and fingerprint.prints_differently(simulator))
    models = f"model {stored['model']}, not {current['model']}"
    if stored["model"].split()[0] != current["model"].split()[0]:
        raise _foreign(file, models)
    if not (may_be_same or mended):
        hint = " If you mended the simulator, and its other outputs stand, say mended=True."
        raise _foreign(file, models, hint)
    is_unchanged = stored["surroundings"] is not None and any(
        fingerprint.surroundings(simulator, scheme) == stored["surroundings"]
        for scheme in same_code
    )
    if is_unchanged and stored.get("numpy") == current["numpy"]:
        return []
    if not (difference := _spot_check(file, simulator)):
        return []
    if not is_unchanged:
        raise _foreign(file, f"another model: {difference}")
    return [
        f"The cache was filled under NumPy {stored.get('numpy', 'of an unknown version')}, and "
        f"this is {current['numpy']}. The simulator is unchanged, but {difference}. If only "
        "NumPy's draws have changed, the cached outputs are still valid, and they are kept. The "
        "result then differs from that of a run without the cache."
    ]


def _spot_check(file: CacheFile, simulator: Simulator) -> str | None:
    """Repeat the calls kept for this purpose, and describe the first that differs."""
    for point, noise, output in file.query("SELECT DISTINCT point, noise, output FROM witnesses"):
        before = np.atleast_1d(json.loads(output) if isinstance(output, str) else output)
        call = np.array([json.loads(point)]), np.array([json.loads(noise)])
        outputs = simulator.run(*call, 0, 1, STRICT)
        outputs.checked()
        names = tuple(file.header().get("outputs", ()))
        if set(outputs.names or ()) != set(names):
            return f"it {names_problem(outputs.names or (), names)}"
        now = outputs.in_order(names)[0]
        if not np.allclose(now, before, rtol=ROUNDING, atol=0):
            return f"it gave {before.squeeze()} at {point}, and now {now.squeeze()}"
    return None


def require_same_noise(file: CacheFile, streams: Iterable[Array]) -> None:
    """Refuse a cache unless each call kept for spot checks is among these rows of noise.

    For Sobol' indices the noise gives the inputs, which are not stored but drawn again.
    """
    unmatched = [json.loads(noise) for (noise,) in file.query("SELECT noise FROM witnesses")]
    for rows in streams:
        unmatched = [noise for noise in unmatched if not (rows == noise).all(axis=1).any()]
    if unmatched:
        raise CacheError(
            f"cache {file.path} was filled at other points than SciPy {scipy.__version__} and "
            f"NumPy {np.__version__} draw from its seed, so its outputs would meet the wrong "
            "inputs. Resume with the versions that filled it, or use another path."
        )


def keep_spot_checks(
    db: sqlite3.Connection,
    simulator: Simulator,
    batch: Batch,
    start: int,
    values: Array,
    number: int,
) -> None:
    """Keep calls from all over the run, and its extreme outputs, which show any rare event."""
    known = {
        role: json.loads(output)[0] if isinstance(output, str) else output
        for role, output in db.execute("SELECT role, output FROM witnesses")
    }
    roles = {str(number % ORDINARY_SPOT_CHECKS): int(stream(number).integers(len(values)))}
    if values[:, 0].max() > known.get("largest", -np.inf):
        roles["largest"] = int(values[:, 0].argmax())
    if values[:, 0].min() < known.get("smallest", np.inf):
        roles["smallest"] = int(values[:, 0].argmin())
    for role, index in roles.items():
        point, noise = batch.call(start + index)
        call = simulator.box.from_unit(point), noise, values[index]
        row = (role, *(json.dumps(each.tolist()) for each in call))
        db.execute("REPLACE INTO witnesses VALUES (?, ?, ?, ?)", row)


def forget_spot_checks(db: sqlite3.Connection) -> None:
    db.execute("DELETE FROM witnesses")


def _foreign(file: CacheFile, difference: str, hint: str = "") -> CacheError:
    message = f"cache {file.path} comes from a run with {difference}."
    return ForeignCache(f"{message} Use another path, or delete it.{hint}", difference)
