"""Telling whether a simulator is the one that filled a cache."""

import ast
import functools
import hashlib
import inspect
import pickle
import sys
import sysconfig
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from mlmc_core.workflow.syntax import canonical

from ..models.command import Command
from ..models.simulators import Simulator
from . import sources

INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


@dataclass(frozen=True)
class Scheme:
    """How code is turned into text for a digest."""

    tree: Callable[[Any], ast.AST]
    form: Callable[[ast.AST], str]
    helpers_as_bytecode: bool = False

    def source(self, function: Any) -> str:
        """Give the code without comments or layout, or only its name if it has no source."""
        try:
            return self.form(self.tree(function))
        except (OSError, TypeError, SyntaxError):
            return getattr(function, "__qualname__", "")


CURRENT = Scheme(sources.own_tree, canonical)
# Earlier releases wrote their caches with these.
WHOLE_STATEMENTS = Scheme(sources.statement_tree, canonical)
VERSION_1 = Scheme(sources.statement_tree, ast.unparse, helpers_as_bytecode=True)


def definition(simulator: Any, scheme: Scheme = CURRENT) -> str:
    """Digest the simulator's command, or its function's own code. A change is another model."""
    if isinstance(simulator, Command):
        files = [str(name) for name in simulator.templates]
        if simulator.output:
            files.append(f"> {simulator.output}")
        return f"command {[*simulator.arguments, *files]}"
    if isinstance(simulator.function, Simulator):
        return definition(simulator.function, scheme)
    code = scheme.source(_innermost(simulator.function))
    return f"{simulator.kind}/{simulator.noise_dim} {_digest(code.encode())}"


def prints_differently(simulator: Any) -> bool:
    """Tell whether the code has an f-string, whose `VERSION_1` form depends on the Python."""
    if isinstance(simulator, Command):
        return False
    if isinstance(simulator.function, Simulator):
        return prints_differently(simulator.function)
    dump = Scheme(sources.statement_tree, ast.dump).source(_innermost(simulator.function))
    return "JoinedStr" in dump


def surroundings(simulator: Any, scheme: Scheme = CURRENT) -> str | None:
    """Digest what the simulator visibly reads: files, parameters, globals and helpers.

    It is None if that cannot be done. A change here may be harmless (a call counter, a log), so it
    only calls for a closer look.
    """
    try:
        if isinstance(simulator, Command):
            templates = (template.content for template in simulator.templates.values())
            return _digest(*(path.read_bytes() for path in simulator.files()), *templates)
        if isinstance(simulator.function, Simulator):
            return surroundings(simulator.function, scheme)
        parts = _reachable(simulator.function, set())
        return _digest(*(_code_bytes(each, scheme) if callable(each) else each for each in parts))
    except Exception:  # pickling arbitrary objects can raise anything
        return None


def _code_bytes(function: Any, scheme: Scheme) -> bytes:
    """Bytecode differs between versions of Python, so it is the last resort."""
    source = scheme.source(function)
    if not scheme.helpers_as_bytecode and source != function.__qualname__:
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


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


def _reachable(value: Any, seen: set[int], names: frozenset[str] = frozenset()) -> Iterator[Any]:
    """Yield the user's functions that a value leads to, and all else as bytes.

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
