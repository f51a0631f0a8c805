"""Reading the settings, and refusing bad ones before any job starts."""

import copy
import difflib
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import jsonschema
import yaml

ROOT = Path(__file__).resolve().parents[2]
Settings = dict[str, Any]

WORDS = {"true": True, "false": False, "null": None, "none": None, "~": None}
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
    "exclusiveMinimum": "must be above {}",
    "minItems": "must have at least {} entries",
    "maxItems": "must have at most {} entries",
    "minProperties": "must not be empty",
    "maxProperties": "must have only one key",
    "minLength": "must not be empty",
    "uniqueItems": "must not repeat an entry",
    "enum": "must be one of {}",
    "required": "must have the keys {}",
}


class SettingsError(ValueError):
    def __init__(self, key: str, rule: str) -> None:
        super().__init__(f"Bad setting: {key} {rule}.")


def load(overlay: Mapping[str, Any]) -> Settings:
    """config/config.yaml with `overlay` on top, typed and checked."""
    schema = read_yaml(ROOT / "config" / "schema.yaml")
    del schema["$defs"]  # YAML anchors, already expanded
    settings = _typed(_merged(read_yaml(ROOT / "config" / "config.yaml"), overlay), schema)
    for error in jsonschema.Draft202012Validator(schema).iter_errors(settings):
        raise _explained(error)
    for key in _missing(settings, schema):
        raise SettingsError(key, "is missing from config/config.yaml")

    # null switches an entry off, since an overlay cannot delete one.
    settings["studies"] = settings["studies"] or {}
    for group in (settings["accuracy"], settings["alternatives"]["variants"], settings["studies"]):
        for name in [name for name, entry in group.items() if entry is None]:
            del group[name]
    settings["results_dir"] = str(Path(settings["results_dir"]).expanduser())
    _check_together(settings)
    return settings


def read_yaml(path: Path) -> Any:
    try:
        return yaml.safe_load(path.read_bytes())  # from bytes, YAML detects UTF-16 and marks
    except yaml.YAMLError as error:
        raise SettingsError(str(path), f"is not YAML in UTF-8 or UTF-16: {error}") from None


def _merged(base: Any, overlay: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(overlay, Mapping)):
        return copy.deepcopy(overlay)
    return {**base, **{key: _merged(base.get(key), value) for key, value in overlay.items()}}


def _types(schema: Mapping[str, Any]) -> list[str]:
    types = schema.get("type", [])
    return [types] if isinstance(types, str) else types


def _typed(value: Any, schema: Mapping[str, Any]) -> Any:
    """Give each value its schema's type. YAML reads 1e-3 as text, and so does --config."""
    types = _types(schema)
    if isinstance(value, Mapping):
        others = schema.get("additionalProperties") or {}
        known = schema.get("properties", {})
        return {str(key): _typed(each, known.get(key, others)) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_typed(each, schema.get("items", {})) for each in value]
    if isinstance(value, bool) or value is None:
        return value
    if types[:1] == ["string"]:
        return value if "number" in types else str(value)
    if str(value).lower() in WORDS and {"boolean", "null"} & set(types):
        return WORDS[str(value).lower()]
    return _number(value, "integer" in types) if {"number", "integer"} & set(types) else value


def _number(value: Any, whole: bool) -> Any:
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
        if name in value:
            yield from _missing(value[name], inner, f"{prefix}{name}.")
        else:
            yield prefix + name


def _check_together(settings: Settings) -> None:
    """The rules that span several keys."""
    if not settings["accuracy"]:
        raise SettingsError("accuracy", "must keep at least one example")
    if Path(settings["results_dir"]).resolve() == ROOT / "results" / "reference":
        raise SettingsError("results_dir", "must not be results/reference, the committed copy")
    if "default" in (variants := settings["alternatives"]["variants"]):
        raise SettingsError("alternatives.variants.default", "is the name of the main readings")

    ishigami = settings["sensitivity"]["ishigami"]
    named = {f"alternatives.variants.{name}": changes for name, changes in variants.items()}
    for key, changes in {"readings": {}, **named}.items():
        readings = settings["readings"] | changes
        low, high = readings["bandwidth_range"]
        if low > high:
            raise SettingsError(f"{key}.bandwidth_range", f"must have low <= high; got {low, high}")
        size = readings["initial_points"] or round(ishigami["s"] ** ishigami["gamma"])
        if ishigami["budget"] < (least := size * ishigami["initial_replications"]):
            raise SettingsError(
                "sensitivity.ishigami.budget",
                f"must be at least {least}, the first level's cost under {key}; "
                f"got {ishigami['budget']}",
            )
    hetgpy = settings["extensions"]["hetgpy"]
    if hetgpy["budget"] < (least := 2 * max(hetgpy["design_sizes"])):
        raise SettingsError("extensions.hetgpy.budget", f"must be at least {least}, two a point")
