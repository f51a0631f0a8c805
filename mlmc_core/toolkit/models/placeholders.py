"""The placeholders of a command or a template: `{name}`, or `{name:10.3e}` with a format."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

# Python's format specification, less what a deck may mean otherwise.
FORMAT = r"""(?x:
    # It has a type or an alignment, since {k:1} is a mapping.
    (?= [^{}]{0,20} [bdeEfFgGosxX%] \} | [^{}]? [<>^] \d )
    # So is {k: 5d}. A space is a sign only in front of a precision.
    (?= [^ ] | [ ] \d* \. \d+ [eEfFgG] )
    # No format has the shell's operators, as in ${k:-1d}, ${k:=1d} and ${k:+x}.
    (?! [-=] | \+ [bosxX] )
    (?: [^{}\n]? [<>=^] )? [-+ ]? z? \#? 0? (?P<width> \d{1,3} )? [,_]? (?: \. \d{1,3} )?
    [bdeEfFgGosxX%]?
)"""


def pattern(names: Iterable[str]) -> re.Pattern[str]:
    """Match the placeholders of these names. The longest is first, as it may begin with another."""
    either = "|".join(map(re.escape, sorted(map(str, names), key=len, reverse=True)))
    return re.compile(rf"\{{(?P<name>{either})(?::(?P<format>{FORMAT}))?\}}")


def filled(text: str, values: Mapping[str, Any]) -> str:
    """Fill them in one pass, so that a value which looks like a placeholder stays as it is.

    >>> filled("{k:10.3e}|{k}|{k: 1}", {"k": 0.25})
    ' 2.500e-01|0.25|{k: 1}'
    """
    return pattern(values).sub(lambda match: _written(values[match["name"]], match), text)


def check(texts: Sequence[str], samples: Mapping[str, Sequence[Any]], where: str) -> None:
    """Require a placeholder for each name, and formats that tell its sample values apart."""
    found = {match[0]: match for text in texts for match in pattern(samples).finditer(text)}
    present = {match["name"] for match in found.values()}
    for name in samples:
        if name not in present:
            message = f"{where} must hold every input and the seed; {{{name}}} is missing"
            if any(f"{{{name}:" in text for text in texts):
                message += (
                    ". A format must be one of Python's for numbers, with its type, "
                    f"as in {{{name}:10d}} or {{{name}:10.3e}}"
                )
            raise ValueError(message)
    for match in found.values():
        if match["format"]:
            _require_distinct(samples[match["name"]], match)


def _require_distinct(values: Sequence[Any], placeholder: re.Match[str]) -> None:
    seen: dict[str, Any] = {}
    for value in values:
        text = _written(value, placeholder)
        if seen.setdefault(text, value) != value:
            raise ValueError(
                f"{placeholder[0]} writes both {seen[text]!r} and {value!r} as {text.strip()!r}; "
                "give it more digits"
            )


def _written(value: Any, placeholder: re.Match[str]) -> str:
    if not placeholder["format"]:
        return str(value)
    try:
        text = format(value, placeholder["format"])
    except (TypeError, ValueError) as error:
        raise ValueError(f"{placeholder[0]} cannot write {value!r}: {error}") from None
    # A program that reads fixed columns would take the excess for part of the next field.
    if 0 < int(placeholder["width"] or 0) < len(text):
        raise ValueError(
            f"{placeholder[0]} is too narrow for {text!r}, which takes {len(text)} characters"
        )
    return text
