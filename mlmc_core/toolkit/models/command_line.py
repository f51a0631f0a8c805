"""Splitting a command into arguments. It imports no NumPy, since the workflow's planner uses it."""

import itertools
import shlex
from collections.abc import Iterable

from . import placeholders

PRIVATE_USE = 0xF0000  # the first code point of a plane to which Unicode gives no meaning


def split(command: str, names: Iterable[str]) -> list[str]:
    """Split as a POSIX shell does, but leave the placeholders of these inputs as they are.

    >>> split("sim --title 'first try' {arrival rate} {seed}", ["arrival rate"])
    ['sim', '--title', 'first try', '{arrival rate}', '{seed}']
    """
    # While shlex works, one character that the command does not use stands for each placeholder.
    unused = (mask for mask in map(chr, itertools.count(PRIVATE_USE)) if mask not in command)
    pattern = placeholders.pattern([*names, "seed"])
    masks = {match[0]: next(unused) for match in pattern.finditer(command)}
    arguments = shlex.split(pattern.sub(lambda match: masks[match[0]], command))
    originals = {ord(mask): placeholder for placeholder, mask in masks.items()}
    return [argument.translate(originals) for argument in arguments]


def words(arguments: Iterable[str]) -> list[str]:
    """List the words that may name files: each argument, and then its parts around any `=`.

    Order and repeats are part of the name of a study's cache, so they must not change.

    >>> words(["sim", "--deck=a.in"])
    ['sim', 'sim', '--deck=a.in', '--deck', 'a.in']
    """
    return [word for argument in arguments for word in (argument, *argument.split("="))]
