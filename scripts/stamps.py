"""Stamps: what made a table, a figure, a page or a study. See docs/formats.md.

Such results have fixed paths. The job that writes them also writes a stamp, with the digest of its
own settings and code and the checksum of each file. So a stamp cannot vouch for another job's
files, in whatever order jobs, edits and dry runs happen.
"""

import json
from pathlib import Path
from typing import NamedTuple

from . import files

FORMAT, VERSION = "mlmc_core.stamp", 1
CHANGED = "The settings, the code or a study's files changed after this job was planned. Run again."


class Stamp(NamedTuple):
    name: str
    identity: str

    def path(self, results: Path | str) -> Path:
        return Path(results, "stamps", f"{self.name}.json")

    def holds(self, results: Path | str, even_if_mixed: bool = False) -> bool:
        """Tell whether the files on disk are those that a job of this identity wrote."""
        try:
            stored = json.loads(self.path(results).read_bytes())
            found = {name: files.checksum(Path(results, name)) for name in stored["files"]}
            matches = stored["identity"] == self.identity and found == stored["files"]
            return matches and (even_if_mixed or not stored["mixed"])
        except (OSError, ValueError, KeyError, TypeError):
            return False

    def write(self, results: Path, mixed: bool = False) -> None:
        """Stamp the files that this process wrote. `mixed` says that its inputs changed."""
        checksums = {
            path.relative_to(results.absolute()).as_posix(): checksum
            for path, checksum in files.written.items()
        }
        stamp = {"format": FORMAT, "version": VERSION, "identity": self.identity}
        stamp |= {"mixed": mixed, "files": checksums}
        files.write_text(self.path(results), json.dumps(stamp, indent=1))
