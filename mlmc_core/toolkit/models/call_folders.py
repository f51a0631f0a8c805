"""The folder that each call of a program has for itself: its templates, and its fate."""

import shutil
import tempfile
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from . import placeholders
from .printed import encoding_of

MOST_KEPT = 5  # folders of calls that were skipped: a run may skip thousands


@dataclass(frozen=True)
class Template:
    """An input file, whose bytes are copied as they are but for its placeholders."""

    content: bytes
    mode: int

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            template = cls(path.read_bytes(), path.stat().st_mode & 0o777 | 0o600)
            template.text()
        except OSError as error:
            raise ValueError(f"template {path} cannot be read: {error.strerror}") from None
        except UnicodeDecodeError as error:
            raise ValueError(f"template {path} cannot be read: {error}") from None
        return template

    def text(self) -> str:
        return self.content.decode(*self._codec())

    def filled(self, values: Mapping[str, Any]) -> bytes:
        return placeholders.filled(self.text(), values).encode(*self._codec())

    def _codec(self) -> tuple[str, str]:
        """Give the encoding, and the handler that lets any other bytes pass through it."""
        encoding = encoding_of(self.content)
        return encoding, "surrogateescape" if encoding == "utf-8" else "surrogatepass"


def prepare(files: Iterable[tuple[Path, bytes, int]], output: Path | None) -> Path:
    """Make a folder with these files, each a name, contents and a mode, and room for the output."""
    path = folder = Path(tempfile.mkdtemp(prefix="mlmc-call-"))
    try:
        for name, content, mode in files:
            (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            path.chmod(mode)
        if output:
            (path := folder / output).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        remove(folder)
        raise OSError(error.errno, error.strerror, str(path)) from None
    return folder


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


class Slots:
    """Numbered places for the folders of a model's skipped calls, which its workers share."""

    def __init__(self) -> None:
        self._prefix = f"mlmc-failed-{uuid.uuid4().hex[:12]}-"

    def keep(self, folder: Path) -> Path | None:
        """Move the folder to a free place, or remove it if there is none."""
        for number in range(1, MOST_KEPT + 1):
            slot = folder.with_name(f"{self._prefix}{number}")
            try:
                slot.mkdir(mode=0o700)  # only one process can succeed
                return folder.replace(slot)
            except FileExistsError:
                continue
            except OSError:  # the disk is full, or the program removed its own folder
                break
        remove(folder)
        return None
