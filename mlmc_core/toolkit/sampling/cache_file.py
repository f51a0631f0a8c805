"""A cache's SQLite file: opening it, its format, and its faults. See docs/formats.md."""

import contextlib
import errno
import json
import os
import sqlite3
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.errors import CacheError

from ..legacy import cached_designs

APPLICATION_ID = 0x4D4C4D43  # "MLMC"
# What brings a file from each version to the next, from an empty one on. The table `witnesses`
# holds the calls for spot checks.
MIGRATIONS = [
    f"""
    PRAGMA application_id = {APPLICATION_ID};
    CREATE TABLE header (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE outputs (
        stream TEXT, start INTEGER, stop INTEGER, data BLOB NOT NULL, PRIMARY KEY (stream, stop)
    );
    CREATE TABLE witnesses (role TEXT PRIMARY KEY, point TEXT, noise TEXT, output REAL);
    """,
    """
    CREATE TABLE designs (stream TEXT PRIMARY KEY, size INTEGER, points BLOB NOT NULL);
    CREATE TABLE steps (plan TEXT, round INTEGER, stream TEXT, replications INTEGER);
    CREATE TABLE failures (stream TEXT, entry INTEGER, message TEXT, PRIMARY KEY (stream, entry));
    """,
]
VERSION = len(MIGRATIONS)
IF_CUT_SHORT = "If a copy was cut short, copy it again. Otherwise use another path."
# Lustre gives the first and NFS the second, if they are set up without locks.
NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)


class CacheFile:
    def __init__(self, path: str | os.PathLike[str], is_copy: bool = False) -> None:
        """A file that cannot be written is copied into memory, and serves what it holds."""
        self.path = Path(path).expanduser()
        self.is_copy = is_copy or (self.path.is_file() and not self._is_writable())
        with self.explained():
            self.db = self._copy() if self.is_copy else self._locked()
        try:
            with self.explained():
                self.version = self._version()
        except BaseException:
            self.db.close()
            raise

    @classmethod
    def for_reading(cls, path: str | os.PathLike[str]) -> Self:
        if not Path(path).expanduser().is_file():
            raise CacheError(f"there is no cache at {path}")
        file = cls(path, is_copy=True)
        file.migrate()
        return file

    def close(self) -> None:
        self.db.close()

    def _is_writable(self) -> bool:
        # SQLite keeps a journal beside the file.
        return os.access(self.path, os.W_OK) and os.access(self.path.parent, os.W_OK)

    def _locked(self) -> sqlite3.Connection:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            db = stack.enter_context(contextlib.closing(sqlite3.connect(self.path, timeout=1)))
            # The lock is held until close() and dies with the process, so SIGKILL leaves none.
            db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
            self._require_whole(db)
            stack.pop_all()
        return db

    def _copy(self) -> sqlite3.Connection:
        # If a crash left a journal, only a connection that may write can roll it back.
        address = f"{self.path.resolve().as_uri()}?mode={'rw' if self._is_writable() else 'ro'}"
        with contextlib.closing(sqlite3.connect(address, timeout=1, uri=True)) as file:
            file.executescript("BEGIN; SELECT count(*) FROM sqlite_master;")  # backup() would wait
            self._require_whole(file)
            file.backup(copy := sqlite3.connect(":memory:"))
        return copy

    def _require_whole(self, db: sqlite3.Connection) -> None:
        """SQLite would read zeros for the missing end of a last page, and they would be outputs."""
        pages, page_size, mode = (
            db.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("page_count", "page_size", "journal_mode")
        )
        size = self.path.stat().st_size
        # A user may have turned on the write-ahead log, which holds whole pages of its own.
        is_whole = size % page_size == 0 if mode == "wal" else size == pages * page_size
        if not is_whole:
            raise CacheError(
                f"{self.path} is not a readable mlmc_core cache: it has {size:,} bytes, and should "
                f"have {pages * page_size:,}. {IF_CUT_SHORT}"
            )

    def _version(self) -> int:
        if not self.db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            return 0
        if self.db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise CacheError(f"{self.path} is not an mlmc_core cache; choose another path")
        (version,) = self.db.execute("PRAGMA user_version").fetchone()
        if version > VERSION:
            raise CacheError(f"cache {self.path} has format {version}; upgrade mlmc_core")
        return version

    def migrate(self) -> None:
        """Bring the file to this version, in one transaction and only by adding to it."""
        if script := "".join(MIGRATIONS[self.version :]):
            with self.explained():
                self.db.executescript(f"BEGIN; {script} PRAGMA user_version = {VERSION}; COMMIT;")

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            code = getattr(error, "sqlite_errorname", "")
            # SQLite reports a lack of locks as another's lock, or as a fault of the disk.
            may_be_locks = code.startswith(("SQLITE_BUSY", "SQLITE_IOERR"))
            if may_be_locks and (refusal := self._refusal_of_locks()):
                raise CacheError(
                    f"cache {self.path} is on a file system that gives no locks ({refusal}), and "
                    "a cache needs them. Put it on one that does, such as a local disk; its "
                    "folder may be a symbolic link. Or ask for locks to be turned on: the mount "
                    "option flock on Lustre, or the lock service on NFS. What it held is intact."
                ) from None
            if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
                raise CacheError(f"cache {self.path} is in use by another run") from None
            if code.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR")):
                raise CacheError(
                    f"{self.path} is not a readable mlmc_core cache: {error}. {IF_CUT_SHORT}"
                ) from None
            hint = ". The disk or a quota may be full" if code.startswith("SQLITE_IOERR") else ""
            raise CacheError(
                f"cache {self.path} cannot be opened or written: {error}{hint}. "
                "What it held is intact."
            ) from None

    def _refusal_of_locks(self) -> str | None:
        """Give the system's reason, if the cache's file system cannot lock a file."""
        if sys.platform == "win32":
            return None
        import fcntl

        folder = self.path.resolve().parent
        # Another file if possible: closing the cache's would drop this process's locks on it.
        can_create = os.access(folder, os.W_OK)
        try:
            with tempfile.TemporaryFile(dir=folder) if can_create else self.path.open("rb") as file:
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in NO_LOCKS:
                return error.strerror
        return None

    @contextlib.contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        with self.explained(), self.db:
            yield self.db

    def query(self, sql: str, *parameters: Any) -> list[Any]:
        with self.explained():
            return self.db.execute(sql, parameters).fetchall()

    def header(self) -> dict[str, Any]:
        rows = self.query("SELECT * FROM header") if self.query("PRAGMA table_info(header)") else []
        return {key: json.loads(text) for key, text in rows}

    def update_header(self, values: Mapping[str, Any]) -> None:
        with self.writing() as db:
            rows = [(key, json.dumps(value)) for key, value in values.items()]
            db.executemany("REPLACE INTO header VALUES (?, ?)", rows)

    def design(self, key: str) -> Array:
        """Give a stream's points, in the unit cube."""
        for size, points in self.query("SELECT size, points FROM designs WHERE stream = ?", key):
            return np.frombuffer(points, "<f8").reshape(size, -1)
        header = self.header()
        # The first release's Sobol' runs had one design input, and began `bounds` with its number.
        dim = len(header["bounds"]) if isinstance(header["bounds"][0][0], str) else 1
        return cached_designs.design(key, dim, header["seed"])

    def designs(self) -> dict[str, Array]:
        """Give the points of each stream that has outputs, in the order in which they began."""
        keys = self.query("SELECT stream FROM outputs GROUP BY stream ORDER BY min(rowid)")
        return {key: self.design(key) for (key,) in keys}

    def stream(self, key: str, width: int) -> tuple[Any, Array]:
        """Give the entries that are stored of a level's flattened table, and their outputs."""
        rows = self.query(
            "SELECT start, stop, data FROM outputs WHERE stream = ? ORDER BY stop", key
        )
        entries = np.concatenate([np.arange(start, stop) for start, stop, _ in rows])
        return entries, np.frombuffer(b"".join(row[2] for row in rows), "<f8").reshape(-1, width)
