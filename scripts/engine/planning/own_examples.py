"""A user's own examples for Table 1: checking each entry, and describing its files."""

import contextlib
import difflib
from collections.abc import Sequence
from pathlib import Path

from . import sources
from .config_files import SettingsError
from .settings import PAPERS_EXAMPLES, Settings, checked_options

# The procedure's own are the core's, as in `estimate_variance(method="paper")`.
DEFAULTS = {"replications": 20, "replications_per_job": 2, "planned_below": None}
PROCEDURE = ("alpha", "gamma", "s", "initial_replications", "bootstrap_samples")


def resolved(settings: Settings, config_files: Sequence[Path]) -> Settings:
    """Return the settings, in which each such example has its defaults and a `simulator`."""
    folders = sources.search_folders(config_files)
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
        if isinstance(plain, dict) and "log" not in plain:
            rule = "must be [low, high] or a log range: the paper's inputs are real"
            raise SettingsError(f"{key}.bounds.{input_name}", rule)
    check_bounds(f"{key}.bounds", entry["bounds"])

    parts = [part for part in ("model", "variance") if part in entry]
    simulator = sources.described(key, entry, parts, folders)
    sources.refuse_clashes({f"{key}.{part}": entry[part] for part in parts}, folders)
    # The inputs' order counts, and a digest sorts a mapping's keys.
    simulator["bounds"] = [list(each) for each in entry["bounds"].items()]
    if "noise_dim" in entry:
        simulator["noise_dim"] = entry["noise_dim"]
    options = checked_options(key, entry)
    procedure = {name: getattr(options, name) for name in PROCEDURE}
    return DEFAULTS | entry | procedure | {"simulator": simulator}


def check_bounds(key: str, bounds: Settings) -> None:
    """Under conda, Snakemake's own environment may lack NumPy. The job then finds the mistake."""
    with contextlib.suppress(ImportError):
        from mlmc_core.toolkit.models.inputs import from_plain

        for name, plain in bounds.items():
            try:
                from_plain(plain)
            except ValueError as error:
                raise SettingsError(f"{key}.{name}", str(error).removeprefix("the ends ")) from None
