"""An external program as a simulator."""

import functools
import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..checks import Array
from ..errors import SimulationError
from . import command_line, processes
from .box import Box
from .outputs import LARGEST_OUTPUT, NUMBER_RULE, as_number
from .printed import decode, encoding_of, read_result
from .simulators import SeededSimulator

PathLike = str | os.PathLike[str]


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
        if not isinstance(command, str):
            raise ValueError(f"command must be a string, got {command!r}")
        if "seed" in box.names:
            raise ValueError("bounds must not name an input 'seed': {seed} is the random seed")
        try:
            self.arguments = command_line.split(command, box.names)
        except ValueError as error:
            raise ValueError(f"command cannot be split into arguments: {error}") from None
        self.box, self.timeout, self.cwd = box, timeout, Path(cwd).resolve()
        names = [templates] if isinstance(templates, str | os.PathLike) else templates
        self.templates = dict(map(self._template, names))
        """For each file in a call's folder: its contents, not yet filled in, and its mode."""
        if len(self.templates) < len(names):
            raise ValueError(f"templates must have different names, got {list(names)}")
        self.output = None if output is None else Path(output)
        if self.output and not _is_inside(self.output):
            raise ValueError(f"output must be a file within the call's own folder, got {output!r}")
        texts = [command, *(decode(content) for content, _ in self.templates.values())]
        for placeholder in (f"{{{name}}}" for name in (*box.names, "seed")):
            if not any(placeholder in text for text in texts):
                where = "command or its templates" if self.templates else "command"
                raise ValueError(
                    f"{where} must hold every input and the seed; {placeholder} is missing"
                )

    def _template(self, name: PathLike) -> tuple[Path, tuple[bytes, int]]:
        path = self.cwd / Path(name).expanduser()
        try:
            stored = path.read_bytes(), path.stat().st_mode & 0o777 | 0o600
        except OSError as error:
            raise ValueError(f"template {path} cannot be read: {error.strerror}") from None
        return Path(name) if _is_inside(Path(name)) else Path(path.name), stored

    def files(self) -> list[Path]:
        """The existing files that the command names: the program, a script, an input deck."""
        words = set(command_line.words(self.arguments))
        if program := shutil.which(self.arguments[0]):
            words.add(program)
        return sorted({self.cwd / word for word in words if self._is_shared(word)})

    def _is_shared(self, word: str) -> bool:
        """Whether a word names a file in `cwd`, other than one that each call has for itself."""
        is_own = Path(word) in (*self.templates, self.output)
        return not is_own and os.path.isfile(self.cwd / word)  # noqa: PTH113 (a word may be too long)

    def caller(self, seed: int) -> Callable[[Array], Any]:
        return functools.partial(self._call, seed=seed)

    def failure(
        self, problem: str, point: Array, seed: int, folder: Path | None = None
    ) -> SimulationError:
        arguments = self._arguments(point, seed)
        kept = f"Its folder is kept. To repeat it, in {folder}" if folder else "To repeat it"
        where = "" if self._has_folder else f", in {self.cwd}"
        return SimulationError(
            f"At {self.box.named(point)} with seed {seed}, the command {problem}\n"
            f"{kept}{where}: {shlex.join(arguments)}",
            self.box.named(point),
            seed,
        )

    @property
    def _has_folder(self) -> bool:
        return bool(self.templates or self.output)

    def _values(self, point: Array, seed: int) -> dict[str, str]:
        named = self.box.named(point) | {"seed": seed}
        return {f"{{{name}}}": str(value) for name, value in named.items()}

    def _arguments(self, point: Array, seed: int) -> list[str]:
        arguments = map(self._from_anywhere, self.arguments) if self._has_folder else self.arguments
        return [_filled(argument, self._values(point, seed)) for argument in arguments]

    def _from_anywhere(self, argument: str) -> str:
        """With the full path of a file in `cwd` that it names, since the call runs elsewhere."""
        option, equals, word = argument.rpartition("=")
        if self._is_shared(argument):
            return str(self.cwd / argument)
        return f"{option}{equals}{self.cwd / word}" if self._is_shared(word) else argument

    def _call(self, point: Array, seed: int) -> Any:
        folder = self._prepared(self._values(point, seed)) if self._has_folder else None
        try:
            return self._result(self._arguments(point, seed), folder or self.cwd)
        except ValueError as problem:
            kept, folder = folder, None
            raise self.failure(str(problem), point, seed, kept) from None
        finally:
            if folder:
                shutil.rmtree(folder, ignore_errors=True)

    def _prepared(self, values: Mapping[str, str]) -> Path:
        folder = Path(tempfile.mkdtemp(prefix="mlmc-call-"))
        path = folder
        try:
            for name, (content, mode) in self.templates.items():
                encoding = encoding_of(content)
                encoded = {
                    key.encode(encoding): text.encode(encoding) for key, text in values.items()
                }
                (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(_filled(content, encoded))
                path.chmod(mode)
            if self.output:
                (path := folder / self.output).parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            shutil.rmtree(folder, ignore_errors=True)
            raise OSError(error.errno, error.strerror, str(path)) from None
        return folder

    def _result(self, arguments: list[str], folder: Path) -> Any:
        try:
            ended = processes.run(arguments, folder, self.timeout)
        except OSError as error:
            raise ValueError(f"could not start: {error}") from None
        said = _quote(ended.stdout, ended.stderr)
        if ended.status is None:
            raise ValueError(f"timed out after {self.timeout:g} s{said}")
        if ended.status:
            raise ValueError(f"exited with status {ended.status}{said}")
        if self.output and not (folder / self.output).is_file():
            raise ValueError(f"wrote no {self.output}{said}")
        content = (folder / self.output).read_bytes() if self.output else ended.stdout
        if not content.strip():
            where = f"in {self.output}" if self.output else "on standard output"
            raise ValueError(f"gave no number {where}{said}")
        result = read_result(decode(content))
        for name, value in result.items() if isinstance(result, dict) else ():
            if not abs(as_number(value)) < LARGEST_OUTPUT:
                raise ValueError(f"gave {value!r} for {name!r}; for each, {NUMBER_RULE}")
        return result


def _is_inside(path: Path) -> bool:
    return not (path.is_absolute() or {"..", "~"} & set(path.parts) or not path.parts)


def _filled(text: Any, values: Mapping[Any, Any]) -> Any:
    """In one pass, so that a value which looks like a placeholder stays as it is."""
    either = b"|" if isinstance(text, bytes) else "|"
    return re.sub(either.join(map(re.escape, values)), lambda match: values[match[0]], text)


def _quote(*streams: bytes) -> str:
    text = "\n".join(filter(None, (decode(stream).strip()[-1000:] for stream in streams)))
    return f". It said:\n{text}" if text else ""
