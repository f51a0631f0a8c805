"""Telling whether a simulator is the one that filled a cache."""

import ast
import functools
import hashlib
import inspect
import pickle
import sys
import sysconfig
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ..models.command import Command
from ..models.simulators import Simulator
from ..syntax import canonical

INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def definition(simulator: Any) -> str:
    """What the simulator is: its command, or its function's own code. A change is another model."""
    return _definition(simulator, canonical)


def version_1_definition(simulator: Any) -> str:
    return _definition(simulator, ast.unparse)


def prints_differently(simulator: Any) -> bool:
    """Whether `version_1_definition` may be another under another Python. f-strings changed."""
    return (
        _definition(simulator, lambda tree: str("JoinedStr" in ast.dump(tree)))
        == _definition(simulator, lambda tree: "True")
        != definition(simulator)
    )


def _definition(simulator: Any, form: Callable[[ast.AST], str]) -> str:
    if isinstance(simulator, Command):
        files = [
            *map(str, simulator.templates),
            *([f"> {simulator.output}"] if simulator.output else []),
        ]
        return f"command {[*simulator.arguments, *files]}"
    if isinstance(simulator.function, Simulator):
        return _definition(simulator.function, form)
    code = _source(_innermost(simulator.function), form)
    return f"{simulator.kind}/{simulator.noise_dim} {_digest(code.encode())}"


def surroundings(simulator: Any, version_1: bool = False) -> str | None:
    """What the simulator visibly reads: files, parameters, globals and helpers. None if unknown.

    A change here may be harmless (a call counter, a log), so it only calls for a closer look.
    """
    try:
        if isinstance(simulator, Command):
            templates = (template.content for template in simulator.templates.values())
            return _digest(*(path.read_bytes() for path in simulator.files()), *templates)
        if isinstance(simulator.function, Simulator):
            return surroundings(simulator.function, version_1)
        parts = _reachable(simulator.function, set())
        return _digest(
            *(_code_bytes(each, version_1) if callable(each) else each for each in parts)
        )
    except Exception:  # pickling arbitrary objects can raise anything
        return None


def _code_bytes(function: Any, version_1: bool) -> bytes:
    """Bytecode differs between versions of Python, so it is the last resort."""
    if not version_1 and (source := _source(function, canonical)) != function.__qualname__:
        return source.encode()
    parts = []
    for code in _code_objects(function.__code__):
        constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
        parts.append(code.co_code + repr((constants, code.co_names)).encode())
    return b"\0".join(parts)


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _innermost(function: Any) -> Any:
    while isinstance(function, functools.partial):
        function = function.func
    return function if inspect.isroutine(function) else type(function).__call__


def _source(function: Any, form: Callable[[ast.AST], str]) -> str:
    """The code without comments or layout, or only its name if it has no source."""
    try:
        return form(ast.parse(textwrap.dedent(inspect.getsource(function))))
    except (OSError, TypeError, SyntaxError):
        return getattr(function, "__qualname__", "")


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


def _reachable(value: Any, seen: set[int], names: frozenset[str] = frozenset()) -> Iterator[Any]:
    """Bytes, and the user's functions.

    `names` are those that the code which led here mentions, perhaps as attributes.
    """
    parts: list[Any] = []
    if isinstance(value, ModuleType):
        if _is_users(file := getattr(value, "__file__", None)):
            yield Path(str(file)).read_bytes()
            members = [vars(value)[name] for name in sorted(names & vars(value).keys())]
            parts = [member for member in members if not isinstance(member, ModuleType)]
    elif isinstance(value, FunctionType) and _is_users(value.__code__.co_filename):
        if id(value) in seen:
            return
        seen.add(id(value))
        codes = list(_code_objects(value.__code__))
        yield value
        names = frozenset(name for code in codes for name in code.co_names)
        parts = [value.__defaults__, value.__kwdefaults__]
        parts += [cell.cell_contents for cell in value.__closure__ or ()]
        parts += [value.__globals__[name] for name in sorted(names & value.__globals__.keys())]
    elif isinstance(value, functools.partial):
        parts = [value.func, *value.args, value.keywords]
    elif inspect.ismethod(value):
        parts = [value.__func__, value.__self__]
    else:
        yield pickle.dumps(value, protocol=4)
        # A pickle names a class, but holds neither its code nor its attributes.
        for owner in (value if isinstance(value, type) else type(value)).__mro__:
            module = sys.modules.get(owner.__module__)
            own = owner.__module__ == "__main__" or _is_users(getattr(module, "__file__", None))
            if own and id(owner) not in seen:
                seen.add(id(owner))
                named = vars(owner).items()
                parts += [m for name, m in named if not name.startswith("__") or callable(m)]
    for part in parts:
        yield from _reachable(part, seen, names)


def _is_users(file: str | None) -> bool:
    return file is not None and not file.startswith(INSTALLED)
