"""Reading config files as they were typed.

Snakemake reads them as YAML 1.1, in which `on` is true, `010` is 8 and `1:30` is 90. Here a plain
word or number stays text until the schema says what it should be.
"""

import json
import re
import unicodedata
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

# Web pages and word processors put these where a space was meant.
ODD_SPACE = "[\u00a0\u1680\u2000-\u200b\u202f\u205f\u3000]"
MISPLACED = re.compile(f"^-?{ODD_SPACE}|{ODD_SPACE}$|:{ODD_SPACE}|{ODD_SPACE}#")


class SettingsError(ValueError):
    def __init__(self, key: str, rule: str) -> None:
        super().__init__(f"Bad setting: {key} {rule}.")


class Plain(str):
    """An unquoted scalar that YAML 1.1 would not leave as text."""

    yaml_value: Any

    def evident_value(self) -> Any:
        """Return YAML's value, unless it would surprise. This is for keys that allow text too."""
        surprises = re.fullmatch(r"(?i)yes|no|on|off|[-+]?0+[1-7][\d_]+|.*:.*|\d+-\d+-.*", self)
        return str(self) if surprises else self.yaml_value


class _AsTyped(yaml.SafeLoader):
    def compose_mapping_node(self, anchor: Any) -> Any:
        """YAML's own loader would keep only the last of two equal keys."""
        node, seen = super().compose_mapping_node(anchor), set()
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            if key.value in seen and key.value != "<<":
                problem = f"`{key.value}` stands twice in one mapping. Join the two"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value)
        return node

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Hashable, Any]:
        self.flatten_mapping(node)
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                key.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)

    def construct_plain(self, node: Any) -> Plain:
        plain = Plain(node.value)
        plain.yaml_value = yaml.SafeLoader.yaml_constructors[node.tag](self, node)
        return plain


for _kind in ("bool", "int", "float", "timestamp"):
    _AsTyped.add_constructor(f"tag:yaml.org,2002:{_kind}", _AsTyped.construct_plain)


def read(path: Path, as_typed: bool = True) -> Any:
    content = path.read_bytes()
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise SettingsError(
            f"{path}, line {line},", "is not UTF-8 text. Save it as UTF-8"
        ) from None
    try:
        # First, as Snakemake does: JSON may be indented with tabs.
        return json.loads(text, object_pairs_hook=_unrepeated)
    except json.JSONDecodeError:
        return _parsed(path, text, as_typed)
    except KeyError:  # as YAML, the message has the line
        return _parsed(path, text.expandtabs(), as_typed=True)


def _unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise KeyError
    return dict(pairs)


def _parsed(path: Path, text: str, as_typed: bool) -> Any:
    try:
        for token in yaml.scan(text) if re.search(ODD_SPACE, text) else ():
            if (
                isinstance(token, yaml.ScalarToken)
                and token.plain
                and MISPLACED.search(token.value)
            ):
                _refuse_odd_space(path, text, token.start_mark.line, token.end_mark.line)
        return yaml.load(text, _AsTyped if as_typed else yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        assert error.problem_mark
        line = error.problem_mark.line
        _refuse_odd_space(path, text, (error.context_mark or error.problem_mark).line - 1, line)
        problem = "has a tab; use spaces" if "'\\t'" in str(error.problem) else ""
        problem = problem or f"is not valid YAML: {error.problem}"
        raise SettingsError(f"{path}, line {line + 1},", problem) from None
    except SettingsError:
        raise
    except (yaml.YAMLError, ValueError) as error:  # the second is for a date such as 2024-13-01
        raise SettingsError(str(path), f"is not valid YAML: {error}") from None


def _refuse_odd_space(path: Path, text: str, first: int, last: int) -> None:
    for index, line in enumerate(re.split(r"\r\n?|\n", text)):
        found = re.search(ODD_SPACE, re.split(r"(?:^| )#", line)[0])
        if found and first <= index <= last:
            name = unicodedata.name(found[0]).lower()
            where = f"{path}, line {index + 1}, column {found.start() + 1},"
            raise SettingsError(where, f"has a special space ({name}). Type an ordinary one")


def check_overlay(path: Path) -> None:
    if b"\0" in path.read_bytes():
        raise SettingsError(str(path), "is saved as UTF-16. Save it as UTF-8")
    if not isinstance(read(path), dict):
        raise SettingsError(str(path), "must hold keys and their values, such as `seed: 1`")


def merged(base: Any, overlay: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(overlay, Mapping)):
        return overlay
    return {**base, **{key: merged(base.get(key), value) for key, value in overlay.items()}}


def as_typed(config: Mapping[str, Any], files: Sequence[Path], typed: Sequence[str] = ()) -> Any:
    """Return Snakemake's `config`, with each part that came from these files as it stands there.

    `typed` are the words after --config, where Snakemake takes the folder 1.10 for the number 1.1.
    """
    for key, _, text in (word.partition("=") for word in reversed(typed)):
        if key == "results_dir" and not isinstance(config.get(key, ""), str):
            config = {**config, key: text}
    theirs: Any = {}
    ours: Any = {}
    for file in map(Path, files):
        theirs, ours = merged(theirs, read(file, as_typed=False)), merged(ours, read(file))
    config = _restored(config, theirs, ours)
    # A workflow that imports this one as a module may pass on one section of its own config.
    for name in ours.keys() - config.keys():
        if isinstance(section := theirs.get(name), Mapping) and section.keys() <= config.keys():
            config = _restored(config, section, ours[name])
    return config


def _restored(given: Any, theirs: Any, ours: Any) -> Any:
    """What differs from the files came from --config, and stays."""
    if given == theirs:
        return ours
    if not all(isinstance(each, Mapping) for each in (given, theirs, ours)):
        return given
    return {
        key: _restored(value, theirs[key], ours[key]) if key in theirs and key in ours else value
        for key, value in given.items()
    }
