"""An external program as a simulator."""

import contextlib
import copy
import dataclasses
import functools
import os
import shlex
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.errors import SimulationError

from . import call_folders, command_line, placeholders, printed, processes
from .box import Box
from .call_folders import Template
from .inputs import Categorical, Input, Integer
from .outputs import Outputs, Policy
from .simulators import LARGEST_SEEDS, STRICT, SeededSimulator

PathLike = str | os.PathLike[str]
QUOTED_CHARACTERS = 1000  # of each stream of a program that failed


class Command(SeededSimulator):
    kind = "command"

    def __init__(
        self,
        command: str,
        box: Box,
        timeout: float,
        cwd: PathLike,
        templates: Sequence[PathLike] | PathLike = (),
        output: PathLike | None = None,
    ) -> None:
        if not isinstance(command, str) or not command.strip():
            raise ValueError(f"command must be a string that names a program, got {command!r}")
        if "seed" in box.names:
            raise ValueError("bounds must not name an input 'seed': {seed} is the random seed")
        try:
            self.arguments = command_line.split(command, box.names)
        except ValueError as error:
            raise ValueError(f"command cannot be split into arguments: {error}") from None
        self.box, self.timeout, self.cwd = box, timeout, Path(cwd).resolve()
        names = [templates] if isinstance(templates, str | os.PathLike) else templates
        self.templates = {
            _name_in_folder(Path(name)): Template.read(self.cwd / Path(name).expanduser())
            for name in names
        }
        if len(self.templates) < len(names):
            raise ValueError(f"templates must have different names, got {list(names)}")
        self.output = None if output is None else Path(output)
        if self.output and not _is_inside(self.output):
            raise ValueError(f"output must be a file within the call's own folder, got {output!r}")
        self._policy, self._slots = STRICT, call_folders.Slots()
        self._check_placeholders()

    def _check_placeholders(self) -> None:
        inputs = dict(zip(self.box.names, self.box.inputs, strict=True))
        inputs["seed"] = Integer(1, LARGEST_SEEDS[self.kind])
        placeholders.check(
            [*self.arguments, *(template.text() for template in self.templates.values())],
            {name: _samples(each) for name, each in inputs.items()},
            "command or its templates" if self.templates else "command",
        )

    def files(self) -> list[Path]:
        """List the existing files that the command names: the program, a script, an input deck."""
        words = set(command_line.words(self.arguments))
        if program := shutil.which(self.arguments[0]):
            words.add(program)
        return sorted({self.cwd / word for word in words if self._is_shared(word)})

    def run(self, points: Array, noise: Array, start: int, stop: int, policy: Policy) -> Outputs:
        """Retry within each call, since only its last attempt may keep a folder."""
        own = copy.copy(self)  # threads share this object
        own._policy = policy  # noqa: SLF001
        once = dataclasses.replace(policy, retries=0)
        return SeededSimulator.run(own, points, noise, start, stop, once)

    def caller(self, seed: int) -> Callable[[Array], Any]:
        return functools.partial(self._call, seed=seed)

    def failure(
        self, problem: str, point: Array, seed: int, folder: Path | None = None
    ) -> SimulationError:
        if folder:
            advice = f"Its folder is kept. To repeat it, in {folder}"
        elif self._has_folder:
            advice = "Its folder is not kept. It ran"
        else:
            advice = f"To repeat it, in {self.cwd}"
        line = shlex.join(self._arguments(self.box.named(point) | {"seed": seed}))
        return self._error(f"{problem}\n{advice}: {line}", point, seed)

    def _error(self, problem: str, point: Array, seed: int) -> SimulationError:
        named = self.box.named(point)
        return SimulationError(f"At {named} with seed {seed}, the command {problem}", named, seed)

    @property
    def _has_folder(self) -> bool:
        return bool(self.templates or self.output)

    def _is_shared(self, word: str) -> bool:
        """Tell whether a word names a file in `cwd`, and not one that each call has for itself."""
        is_own = Path(word) in (*self.templates, self.output)
        return not is_own and os.path.isfile(self.cwd / word)  # noqa: PTH113 (a word may be too long)

    def _arguments(self, values: Mapping[str, Any]) -> list[str]:
        return [self._argument(argument, values) for argument in self.arguments]

    def _argument(self, argument: str, values: Mapping[str, Any]) -> str:
        """Fill it in. A call that runs elsewhere needs the full path of a file in `cwd`."""
        filled = placeholders.filled(argument, values)
        if self._has_folder:
            for word in (argument, argument.rpartition("=")[2]):
                if filled.endswith(word) and self._is_shared(word):
                    return f"{filled.removesuffix(word)}{self.cwd / word}"
        return filled

    def _call(self, point: Array, seed: int) -> Any:
        for _ in range(self._policy.retries):
            with contextlib.suppress(SimulationError):
                return self._attempt(point, seed, is_last=False)
        return self._attempt(point, seed, is_last=True)

    def _attempt(self, point: Array, seed: int, is_last: bool) -> Any:
        values = self.box.named(point) | {"seed": seed}
        try:
            arguments = self._arguments(values)
            files = [(name, t.filled(values), t.mode) for name, t in self.templates.items()]
        except ValueError as problem:
            raise self._error(f"could not be filled in: {problem}", point, seed) from None
        folder = call_folders.prepare(files, self.output) if self._has_folder else None
        kept = None
        try:
            return self._result(arguments, folder or self.cwd)
        except ValueError as problem:
            if folder and is_last:
                # A failure that ends the run keeps its folder, however many came before.
                kept = self._slots.keep(folder) if self._policy.skip else folder
            raise self.failure(str(problem), point, seed, kept) from None
        finally:
            if folder and not kept:
                call_folders.remove(folder)

    def _result(self, arguments: list[str], folder: Path) -> Any:
        try:
            ended = processes.run(arguments, folder, self.timeout, printed.tail)
        except OSError as error:
            raise ValueError(f"could not start: {error}") from None
        said = _quote(ended.stdout, ended.stderr)
        if ended.status is None:
            raise ValueError(f"timed out after {self.timeout:g} s{said}")
        if ended.status:
            raise ValueError(f"exited with status {ended.status}{said}")
        text, where = ended.stdout, "on standard output"
        if self.output:
            if not (folder / self.output).is_file():
                raise ValueError(f"wrote no {self.output}{said}")
            with (folder / self.output).open("rb") as file:
                text, where = printed.tail(file), f"in {self.output}"
        if not text.strip():
            raise ValueError(f"gave no number {where}{said}")
        return printed.read_result(text)


def _samples(each: Input) -> Sequence[Any]:
    """Give values of an input that its formats must be able to write, and to tell apart."""
    if isinstance(each, Categorical):
        return each.labels
    if isinstance(each, Integer):
        return [each.high, each.high - 1, each.low + 1, each.low]
    return each.from_unit(np.linspace(0, 1, 5)).tolist()


def _name_in_folder(template: Path) -> Path:
    return template if _is_inside(template) else Path(template.name)


def _is_inside(path: Path) -> bool:
    return not (path.is_absolute() or {"..", "~"} & set(path.parts) or not path.parts)


def _quote(*streams: str) -> str:
    text = "\n".join(filter(None, (stream.strip()[-QUOTED_CHARACTERS:] for stream in streams)))
    return f". It said:\n{text}" if text else ""
