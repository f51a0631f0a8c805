"""What a user brings to Tables 1 and 2: checking each entry, and describing its files."""

import contextlib
import copy
import difflib
from collections.abc import Sequence
from pathlib import Path

from . import sources
from .config_files import SettingsError
from .settings import PAPERS_EXAMPLES, Settings, check_budget, checked_options, defaults, overlays

PAPERS = {"accuracy": PAPERS_EXAMPLES, "sensitivity": ("ishigami",)}
# The rest of a function's defaults are those of the Ishigami function in config.yaml.
FUNCTION_DEFAULTS = {"replications": 20, "replications_per_job": 5}

# The procedure's own are the core's, as in `estimate_variance(method="paper")`.
DEFAULTS = {"replications": 20, "replications_per_job": 2, "planned_below": None}
PROCEDURE = ("alpha", "gamma", "s", "initial_replications", "bootstrap_samples")


def resolved(settings: Settings, config_files: Sequence[Path]) -> Settings:
    """Return the settings, in which each such entry has its defaults and a `simulator`.

    Each `smoother` is replaced by its description.
    """
    settings, folders = copy.deepcopy(settings), sources.search_folders(config_files)
    examples = {f"accuracy.{name}": entry for name, entry in settings["accuracy"].items()}
    smoothers = {}
    for key, section in (overlays(settings) | examples).items():
        if section.get("smoother"):
            smoothers[key] = section["smoother"]
            section["smoother"] = sources.described(key, section, ["smoother"], folders)

    for kind, resolve in (("accuracy", _example), ("sensitivity", _function)):
        for name in [name for name in settings[kind] if name not in PAPERS[kind]]:
            key, entry = f"{kind}.{name}", settings[kind][name]
            _require_keys(kind, name, entry)
            parts = [part for part in ("model", "variance") if part in entry]
            simulator = sources.described(key, entry, parts, folders)
            # The inputs' order counts, and a digest sorts a mapping's keys.
            simulator["bounds"] = [list(each) for each in entry["bounds"].items()]
            if "noise_dim" in entry:
                simulator["noise_dim"] = entry["noise_dim"]
            settings[kind][name] = resolve(name, entry, settings) | {"simulator": simulator}
            check_bounds(f"{key}.bounds", entry["bounds"])

            functions = {f"{key}.{part}": entry[part] for part in parts}
            for place in smoothers.keys() - (examples.keys() - {key}):
                functions[f"{place}.smoother"] = smoothers[place]
            sources.refuse_clashes(functions, folders)
    return settings


def _require_keys(kind: str, name: str, entry: Settings) -> None:
    for needed in ("model", "bounds"):
        if needed not in entry:
            close = difflib.get_close_matches(name, PAPERS[kind], 1)
            hint = f" (did you mean {close[0]})" if close else ""
            rule = f"must be given for an example of your own{hint}"
            raise SettingsError(f"{kind}.{name}.{needed}", rule)


def _function(name: str, entry: Settings, settings: Settings) -> Settings:
    key, inputs = f"sensitivity.{name}", len(entry["bounds"])
    if inputs < 2:
        raise SettingsError(f"{key}.bounds", "must have two inputs or more")
    if "indices" in entry and len(entry["indices"]) != inputs:
        raise SettingsError(f"{key}.indices", f"must have one for each of the {inputs} inputs")
    for place, readings in overlays(settings).items():
        if readings.get("output_variance") == "exact" and ".diagnoses." not in place:
            raise SettingsError(f"{place}.output_variance", f"cannot be exact for {key}")
    section = defaults()["sensitivity"]["ishigami"] | FUNCTION_DEFAULTS | entry
    check_budget(name, section, settings)
    return section


def _example(name: str, entry: Settings, settings: Settings) -> Settings:
    key = f"accuracy.{name}"
    for input_name, plain in entry["bounds"].items():
        if isinstance(plain, dict) and "log" not in plain:
            rule = "must be [low, high] or a log range: the paper's inputs are real"
            raise SettingsError(f"{key}.bounds.{input_name}", rule)
    options = checked_options(key, entry)
    procedure = {name: getattr(options, name) for name in PROCEDURE}
    return DEFAULTS | entry | procedure


def check_bounds(key: str, bounds: Settings) -> None:
    """Under conda, Snakemake's own environment may lack NumPy. The job then finds the mistake."""
    with contextlib.suppress(ImportError):
        from mlmc_core.toolkit.models.inputs import from_plain

        for name, plain in bounds.items():
            try:
                from_plain(plain)
            except ValueError as error:
                raise SettingsError(f"{key}.{name}", str(error).removeprefix("the ends ")) from None
