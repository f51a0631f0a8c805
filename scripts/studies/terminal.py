"""What a study tells its user. The simulator's own chatter goes only to the log."""

import contextlib
import logging
import os
import sys
import warnings
from pathlib import Path
from typing import Any


class Terminal(logging.Handler):
    """Shows progress as it comes, and keeps warnings for the end, where they will be seen."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self._screen = os.fdopen(os.dup(2), "w", buffering=1, errors="backslashreplace")
        self._warnings: list[str] = []

    def take_over(self, log_path: Path) -> None:
        """Send this process's output to the log, and its warnings and progress here."""
        with log_path.open("w") as log:
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
        warnings.showwarning = self._keep
        logging.getLogger("mlmc_core").addHandler(self)
        logging.getLogger("mlmc_core").setLevel(logging.INFO)

    def emit(self, record: logging.LogRecord) -> None:
        self._say(f"Study {self._folder.name}: {record.getMessage()}")

    def succeed(self, printout: str) -> None:
        heading, place = f"\nStudy {self._folder.name}:", f"Results are in {self._folder}\n"
        self._say("\n".join([heading, printout, "", *self._warnings, place]))

    def fail(self, reason: str) -> None:
        self._say("\n".join([*self._warnings, f"Study {self._folder.name}: {reason}"]))

    def _keep(self, message: Warning | str, *details: Any, **options: Any) -> None:
        if (line := f"Warning, {self._folder}: {message}") not in self._warnings:
            self._warnings.append(line)
            with contextlib.suppress(OSError):  # the log has it even if the study is killed
                print(line, file=sys.stderr, flush=True)

    def _say(self, message: str) -> None:
        for stream in (self._screen, sys.stderr):
            with contextlib.suppress(OSError):  # the terminal may be gone, or the disk full
                print(message, file=stream, flush=True)
