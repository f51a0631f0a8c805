"""Reading the settings, and refusing bad ones before any job starts."""

import dataclasses
import difflib
import functools
import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import jsonschema

from mlmc_core.options import PaperOptions
from mlmc_core.workflow import ROOT

from ..reporting.text import EXAMPLE_NAMES
from . import config_files
from .config_files import Plain, SettingsError

Settings = dict[str, Any]

PAPERS_EXAMPLES = tuple(EXAMPLE_NAMES)
LEAST_REFERENCE = 128  # calls: 8 at each of 16 points
OPTIONAL = ("initial_points", "min_levels", "smoother", "reference_budget")
# No longer a default, but an overlay that names it may give only some of its keys.
FORMER_VARIANTS = {
    "fitted_to_griewank": {
        "initial_points": 64,
        "min_levels": 3,
        "stopping_rule": "listing",
        "loosest_targets": 4,
    }
}

WORDS = {
    **dict.fromkeys(["true", "yes", "on"], True),
    **dict.fromkeys(["false", "no", "off"], False),
    **dict.fromkeys(["null", "none", "~"]),
}
TYPE_NAMES = {
    "number": "a finite number",
    "integer": "a whole number",
    "string": "text",
    "boolean": "true or false",
    "array": "a list, such as [1, 2]",
    "object": "a mapping of keys to values",
}
RULES = {
    "minimum": "must be at least {}",
    "maximum": "must be at most {}",
    "exclusiveMinimum": "must be above {}",
    "exclusiveMaximum": "must be below {}",
    "minItems": "must have at least {} entries",
    "maxItems": "must have at most {} entries",
    "minProperties": "must not be empty",
    "maxProperties": "must have only one key",
    "minLength": "must not be empty",
    "uniqueItems": "must not repeat an entry",
    "enum": "must be one of {}",
    "required": "must have the keys {}",
}


@functools.cache
def read_schema() -> Mapping[str, Any]:
    schema = read_yaml(ROOT / "config" / "schema.yaml")
    del schema["$defs"]  # YAML anchors, already expanded
    return schema


def load(overlay: Mapping[str, Any]) -> Settings:
    """Return config/config.yaml with `overlay` on top, typed and checked."""
    schema = read_schema()
    shipped = config_files.read(ROOT / "config" / "config.yaml")
    settings = _typed(config_files.merged(shipped, overlay), schema)
    for error in jsonschema.Draft202012Validator(schema).iter_errors(settings):
        raise _explained(error)
    for key in _missing(settings, schema):
        raise SettingsError(key, "is missing from config/config.yaml")

    # null switches an entry off, since an overlay cannot delete one.
    settings["studies"] = settings["studies"] or {}
    alternatives = [settings["alternatives"][key] for key in ("variants", "diagnoses")]
    for group in (
        settings["accuracy"],
        settings["sensitivity"],
        *alternatives,
        settings["studies"],
    ):
        for name in [name for name, entry in group.items() if entry is None]:
            del group[name]
    variants = settings["alternatives"]["variants"]
    for name in variants.keys() & FORMER_VARIANTS.keys():
        variants[name] = FORMER_VARIANTS[name] | variants[name]
    settings["results_dir"] = str(Path(settings["results_dir"]).expanduser())
    _check_together(settings)
    return settings


def changed(settings: Settings, *sections: str) -> dict[str, str]:
    """Return the settings in these sections that differ from the defaults, as they would be typed.

    A user's own entries have no defaults to differ from, and a batch's size changes no result.
    """

    def differences(given: Any, default: Any, key: str) -> Iterator[tuple[str, str]]:
        if isinstance(given, dict) and isinstance(default, dict):
            is_list_of_entries = key in ("accuracy", "sensitivity")
            for name in default if is_list_of_entries else default | given:
                if name != "replications_per_job":
                    yield from differences(given.get(name), default.get(name), f"{key}.{name}")
        elif given != default:
            yield key, as_typed(given)

    found = (differences(settings[key], defaults()[key], key) for key in sections)
    return dict(pair for pairs in found for pair in pairs)


@functools.cache
def defaults() -> Settings:
    return load({})


def as_typed(value: Any) -> str:
    if isinstance(value, dict) and "at" in value:  # a smoother, with its files
        return value["smoother"]
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_typed(each)}" for key, each in value.items()) + "}"
    return value if isinstance(value, str) else json.dumps(value)


def papers_examples(settings: Settings) -> Settings:
    """Return the entries of `accuracy` that are not the user's own."""
    return {name: each for name, each in settings["accuracy"].items() if name in PAPERS_EXAMPLES}


def checked_options(key: str, section: Settings) -> PaperOptions:
    """Return the core's options among a section's keys. The core checks how they go together."""
    names = [field.name for field in dataclasses.fields(PaperOptions)]
    try:
        return PaperOptions(**{name: section[name] for name in names if name in section})
    except ValueError as error:
        name, _, rule = str(error).partition(" ")
        raise SettingsError(f"{key}.{name}", rule) from None


def read_yaml(path: Path) -> Any:
    return config_files.read(path, as_typed=False)


def _types(schema: Mapping[str, Any]) -> list[str]:
    types = schema.get("type", [])
    return [types] if isinstance(types, str) else types


def _typed(value: Any, schema: Mapping[str, Any]) -> Any:
    """Give each value its schema's type. Config files and --config give most as text."""
    types = _types(schema)
    if isinstance(value, Mapping):
        others = schema.get("additionalProperties") or {}
        known = schema.get("properties", {})
        if any(isinstance(key, bool) for key in value):
            names = ", ".join(map(str, value))
            raise SettingsError(f"among {names}, a name", "such as on, off, yes or no needs quotes")
        return {str(key): _typed(each, known.get(key, others)) for key, each in value.items()}
    if isinstance(value, list | tuple):
        items = schema.get("items", {})
        if "boolean" in _types(items) and all(map(_is_switch, value)):
            return [each.yaml_value for each in value]  # [no, yes], but not [NO, SE]
        return [_typed(each, items) for each in value]
    if isinstance(value, bool) or value is None:
        return value
    if "null" in types and str(value).lower() in ("null", "none", "~"):
        return None
    if types[:1] == ["string"]:
        return _evident(value) if "number" in types else str(value)
    if str(value).lower() in WORDS and {"boolean", "null"} & set(types):
        return WORDS[str(value).lower()]
    if {"number", "integer"} & set(types):
        return _number(_evident(value), "integer" in types)
    # What is left has no type of ours, such as an option of Dask's.
    return value.yaml_value if _is_switch(value) else _evident(value)


def _is_switch(value: Any) -> bool:
    return isinstance(value, Plain) and isinstance(value.yaml_value, bool)


def _evident(value: Any) -> Any:
    return value.evident_value() if isinstance(value, Plain) else value


def _number(value: Any, whole: bool) -> Any:
    if isinstance(value, bool):
        return value
    try:
        if whole and str(value).isdecimal():
            return int(value)  # a large seed has more digits than a float keeps
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return value
    if not math.isfinite(number):
        return str(value)
    return int(number) if whole and number.is_integer() else number


def _explained(error: jsonschema.ValidationError) -> SettingsError:
    path = [f"[{part}]" if isinstance(part, int) else f".{part}" for part in error.absolute_path]
    key, rule = "".join(path).lstrip("."), str(error.validator)
    schema: Any = error.schema
    instance: Any = error.instance
    if rule == "additionalProperties":
        known = list(schema["properties"])
        unknown = next(name for name in instance if name not in known)
        close = difflib.get_close_matches(unknown, known, 1)
        hint = f"did you mean {close[0]}" if close else f"the keys are {', '.join(known)}"
        return SettingsError(f"{key}.{unknown}".lstrip("."), f"is not a known key ({hint})")
    if rule == "type":
        text = f"must be {TYPE_NAMES[_types(schema)[0]]}"
    elif rule == "pattern":
        key += ": a name" if "propertyNames" in error.schema_path else ""
        text = schema["description"]
    else:
        limit = schema[rule]
        text = RULES[rule].format(", ".join(map(str, limit)) if isinstance(limit, list) else limit)
    return SettingsError(key, f"{text}; got {instance!r}")


def _missing(value: Any, schema: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Every key that the schema names has its default in config/config.yaml."""
    for name, inner in schema.get("properties", {}).items() if value is not None else ():
        if name == "reconstruction" or (prefix.startswith("accuracy.") and name in OPTIONAL):
            continue  # these only change the readings
        if name in value:
            yield from _missing(value[name], inner, f"{prefix}{name}.")
        else:
            yield prefix + name


def overlays(settings: Settings) -> dict[str, Settings]:
    """Return each set of readings that is in use, by its key."""
    found = {"readings": settings["readings"], "reconstruction": settings["reconstruction"] or {}}
    only = settings["alternatives"]["only"]
    for kind in ("variants", "diagnoses"):
        for name, changes in settings["alternatives"][kind].items():
            if only is None or (kind == "variants" and name in only):
                found[f"alternatives.{kind}.{name}"] = changes
    return found


def check_budget(name: str, section: Settings, settings: Settings) -> None:
    """Algorithm 2 must afford its first level on this function, under each reading."""
    checked_options(f"sensitivity.{name}", section)
    for key, changes in overlays(settings).items():
        own = settings["readings"] | section | changes
        options = checked_options(key, own)
        least = options.first_size(fixed_budget=True) * options.initial_replications
        if own["budget"] * changes.get("budget_factor", 1) < least:
            rule = f"must be at least {least}, the first level's cost under {key}"
            raise SettingsError(f"sensitivity.{name}.budget", f"{rule}; got {own['budget']}")


def _check_together(settings: Settings) -> None:
    """Check the rules that span several keys."""
    if not (settings["accuracy"] or settings["sensitivity"].keys() - {"ishigami"}):
        raise SettingsError("accuracy", "must keep at least one example")
    if Path(settings["results_dir"]).resolve() == ROOT / "results" / "reference":
        raise SettingsError("results_dir", "must not be results/reference, the committed copy")
    if "default" in settings["alternatives"]["variants"]:
        raise SettingsError("alternatives.variants.default", "is the name of the main readings")

    variants = settings["alternatives"]["variants"]
    for name in settings["alternatives"]["only"] or ():
        if name not in (*variants, "default"):
            known = ", ".join(variants)
            raise SettingsError(
                "alternatives.only", f"must name variants; {name} is not one of {known}"
            )

    for name, section in settings["accuracy"].items():
        checked_options(f"accuracy.{name}", section)
        if 0 < (section.get("reference_budget") or 0) < LEAST_REFERENCE:
            rule = f"must be 0 for none, or at least {LEAST_REFERENCE}"
            raise SettingsError(f"accuracy.{name}.reference_budget", rule)
    for key, changes in overlays(settings).items():
        low, high = changes.get("bandwidth_range", (1, 1))
        if low > high:
            raise SettingsError(f"{key}.bandwidth_range", f"must have low <= high; got {low, high}")
        for section in settings["accuracy"].values():
            checked_options(key, section | changes)
    if "ishigami" in settings["sensitivity"]:
        check_budget("ishigami", settings["sensitivity"]["ishigami"], settings)
    hetgpy = settings["extensions"]["hetgpy"]
    if hetgpy["budget"] < (least := 2 * max(hetgpy["design_sizes"])):
        raise SettingsError("extensions.hetgpy.budget", f"must be at least {least}, two a point")
