"""The record of files that a study's command names and its program writes, such as a log.

Such a file is no part of the simulator. The planner goes on using its checksum as first planned,
so that the study stays up to date and keeps its cache.
"""

import json
from pathlib import Path
from typing import NamedTuple

from mlmc_core.workflow.files import replacing

from ..engine.planning import code

FORMAT, VERSION = "mlmc_core.written_files", 1


class Written(NamedTuple):
    checksum: str | None
    """As first planned. None if the file was absent."""
    confirmed: bool
    """If not, it kept changing in a run that was cut short, and the next run must test it."""


def record_path(folder: Path, command: str) -> Path:
    """Each command has its own, since another may read the file that this one writes."""
    return folder / "cache" / f"written-{code.digest(command)}.json"


def read(path: Path) -> dict[str, Written]:
    """Give the entry of each file, under the command's word for it."""
    try:
        stored = json.loads(path.read_bytes())
        if (stored["format"], stored["version"]) != (FORMAT, VERSION):
            raise ValueError(f"it is not version {VERSION} of {FORMAT}")
        return {word: Written(**entry) for word, entry in stored["files"].items()}
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"{path} cannot be read: {error}. Restore it, or delete it") from None


def update(path: Path, word: str, entry: Written | None) -> None:
    """Set one entry or remove it, and keep those that the study's other job has made."""
    entries = read(path) | {word: entry}
    files = {word: entry._asdict() for word, entry in entries.items() if entry}
    stored = {"format": FORMAT, "version": VERSION, "files": files}
    with replacing(path) as partial:
        partial.write_text(json.dumps(stored, indent=1), encoding="utf-8")
