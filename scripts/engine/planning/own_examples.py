"""A user's own examples for Table 1: checking each entry, and digesting its files as a study's."""

import difflib
import os
from collections.abc import Sequence
from pathlib import Path

from ...studies import plan as studies
from .config_files import SettingsError
from .settings import PAPERS_EXAMPLES, Settings

# The procedure's are those of `estimate_variance(method="paper")`.
DEFAULTS = {
    "replications": 20,
    "replications_per_job": 10,
    "alpha": 2.0,
    "gamma": 2.0,
    "s": 2.0,
    "initial_replications": 4,
    "bootstrap_samples": 100,
    "planned_below": None,
}


def resolved(settings: Settings, config_files: Sequence[Path]) -> Settings:
    """Return the settings, in which each such example has its defaults and a `simulator`."""
    folders = studies.search_folders(config_files)
    examples = {
        name: entry if name in PAPERS_EXAMPLES else _resolved(name, entry, folders)
        for name, entry in settings["accuracy"].items()
    }
    return settings | {"accuracy": examples}


def _resolved(name: str, entry: Settings, folders: list[Path]) -> Settings:
    key = f"accuracy.{name}"
    for needed in ("model", "bounds", "mise_targets"):
        if needed not in entry:
            close = difflib.get_close_matches(name, PAPERS_EXAMPLES, 1)
            hint = f" (did you mean {close[0]})" if close else ""
            raise SettingsError(
                f"{key}.{needed}", f"must be given for an example of your own{hint}"
            )
    for input_name, plain in entry["bounds"].items():
        _check_bounds(f"{key}.bounds.{input_name}", plain)

    # The inputs' order counts, and a digest sorts a mapping's keys.
    simulator: Settings = {"bounds": [list(each) for each in entry["bounds"].items()], "files": {}}
    simulator |= {part: entry[part] for part in ("model", "variance", "noise_dim") if part in entry}
    for part in ("model", "variance"):
        if part in entry:
            sources = studies.model_sources(key, entry, folders, part)
            # Paths are relative, so that the whole folder can move.
            files = {os.path.relpath(path): each for path, each in sources.files + sources.further}
            simulator |= {f"{part}_folder": os.path.relpath(sources.folder)}
            simulator["files"] |= files
    return DEFAULTS | entry | {"simulator": simulator}


def _check_bounds(key: str, plain: Settings | list[float]) -> None:
    if isinstance(plain, dict) and "log" not in plain:
        raise SettingsError(key, "must be [low, high] or a log range: the paper's inputs are real")
    low, high = plain["log"] if isinstance(plain, dict) else plain
    if not low < high:
        raise SettingsError(key, f"must have low < high; got {low} and {high}")
    if isinstance(plain, dict) and low <= 0:
        raise SettingsError(key, f"must have low > 0 on a log scale; got {low}")
