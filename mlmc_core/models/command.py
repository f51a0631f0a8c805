"""An external program as a simulator."""

import codecs
import contextlib
import os
import re
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np

from ..checks import Array
from ..errors import SimulationError
from .box import Box
from .simulators import LARGEST_OUTPUT, LARGEST_SEEDS, NUMBER_RULE, Simulator, replications

# Fortran writes D for E, and drops the letter before a three-digit exponent.
NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([+-]?\d+)|([+-]\d{3}))?")
DECIMAL_COMMA = re.compile(r"[+-]?[\d.]*,\d+([eEdD][+-]?\d+)?")


class Command(Simulator):
    kind = "command"

    def __init__(
        self, template: str, box: Box, timeout: float, cwd: str | os.PathLike[str]
    ) -> None:
        if not isinstance(template, str):
            raise ValueError(f"command must be a string, got {template!r}")
        if "seed" in box.names:
            raise ValueError("bounds must not name an input 'seed': {seed} is the random seed")
        try:
            self.arguments = shlex.split(template)
        except ValueError as error:
            raise ValueError(f"command cannot be split into arguments: {error}") from None
        self.placeholders = [f"{{{name}}}" for name in (*box.names, "seed")]
        if missing := [name for name in self.placeholders if name not in template]:
            raise ValueError(f"command must hold every input and the seed; {missing[0]} is missing")
        self.box, self.timeout, self.cwd = box, timeout, Path(cwd).resolve()

    def outputs(self, points: Array, noise: Array, start: int, stop: int) -> Array:
        rows = replications(points, noise, start, stop, LARGEST_SEEDS[self.kind])
        return np.array([self._call(point, seed) for seed, row in rows for point in row])

    def files(self) -> list[Path]:
        """The existing files that the command names: the program, a script, an input deck."""
        words = {word for argument in self.arguments for word in (argument, *argument.split("="))}
        if program := shutil.which(self.arguments[0]):
            words.add(program)
        return sorted({self.cwd / word for word in words if os.path.isfile(self.cwd / word)})  # noqa: PTH113

    def _call(self, point: Array, seed: int) -> float:
        values = dict(zip(self.placeholders, [*self.named(point).values(), seed], strict=True))
        pattern = re.compile("|".join(map(re.escape, values)))
        arguments = [pattern.sub(lambda m: str(values[m[0]]), each) for each in self.arguments]
        try:
            return read_number(self._run(arguments))
        except ValueError as problem:
            raise SimulationError(
                f"At {self.named(point)} with seed {seed}, the command {problem}\n"
                f"To repeat it, in {self.cwd}: {shlex.join(arguments)}",
                self.named(point),
                seed,
            ) from None

    def _run(self, arguments: list[str]) -> str:
        try:
            process = subprocess.Popen(
                arguments,
                cwd=self.cwd,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,  # so that its own children can be stopped with it
            )
        except OSError as error:
            raise ValueError(f"could not start: {error}") from None
        with process:
            try:
                stdout, stderr = process.communicate(timeout=self.timeout)
            except BaseException as error:
                with contextlib.suppress(ProcessLookupError):
                    if os.name == "posix":
                        os.killpg(process.pid, signal.SIGKILL)
                    process.kill()
                if isinstance(error, subprocess.TimeoutExpired):
                    said = _quote(error.stdout, error.stderr)
                    raise ValueError(f"timed out after {self.timeout:g} s{said}") from None
                raise
        if process.returncode:
            raise ValueError(f"exited with status {process.returncode}{_quote(stdout, stderr)}")
        if not stdout.strip():
            raise ValueError(f"printed no number on standard output{_quote(stderr)}")
        return _decode(stdout)


def read_number(text: str) -> float:
    """The number on the last line that is not blank.

    >>> read_number("step 1 of 1\\r\\n 1.5D+02\\r\\n\\r\\n")
    150.0
    """
    line = (text.strip().splitlines() or [""])[-1].strip()
    if DECIMAL_COMMA.fullmatch(line):
        raise ValueError(
            f"printed {line!r}, with a decimal comma or a thousands separator; "
            "make it print a plain decimal point, for example by setting LC_ALL=C"
        )
    if not (match := NUMBER.fullmatch(line)):
        raise ValueError(f"printed no number: its last line, {line[-300:]!r}, must be one alone")
    value = float(f"{match[1]}e{match[2] or match[3] or 0}")
    if not abs(value) < LARGEST_OUTPUT:
        raise ValueError(f"printed {line!r}; {NUMBER_RULE}")
    return value


def _decode(output: bytes) -> str:
    is_utf16 = output.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return output.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")


def _quote(*streams: bytes | None) -> str:
    text = "\n".join(_decode(stream).strip()[-1000:] for stream in streams if stream)
    return f". It said:\n{text}" if text else ""
