"""The cells of a CSV or Excel file, however it was saved."""

import codecs
import csv
import io
import os
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SEPARATORS = (",", ";", "\t", "|", " ")
HEADER_WITHIN = 200  # rows: those above it are titles
MARKS = [
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
]
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
Rows = Iterable[tuple[int, Sequence[Any]]]


@dataclass(frozen=True)
class Table:
    source: str
    """For messages."""
    rows: Sequence[Any]
    """What the user would call each row."""
    columns: dict[str, Sequence[Any]]
    notes: tuple[str, ...] = ()

    def error(self, index: int, problem: str) -> ValueError:
        return ValueError(f"{self.source}, row {self.rows[index]}: {problem}")


def folded(cell: Any) -> str:
    """Without what people do not see as a difference: case, stray spaces, invisible marks."""
    text = unicodedata.normalize("NFKC", str(cell))
    return " ".join("".join(c for c in text if unicodedata.category(c) != "Cf").split()).casefold()


def positions(header: Sequence[Any], names: Sequence[str], source: str) -> list[int] | None:
    """Where each name stands in a header. None if one does not."""
    exact, loose, found = [str(cell).strip() for cell in header], list(map(folded, header)), []
    loose[:1] = [cell.lstrip("# ") for cell in loose[:1]]  # as NumPy writes a header
    for name in names:
        matches = [k for k, cell in enumerate(exact) if cell == name]
        found.append(matches or [k for k, cell in enumerate(loose) if cell == folded(name)])
    if not all(found):
        return None
    for name, matches in zip(names, found, strict=True):
        if len(matches) > 1:
            raise ValueError(f"{source} has {len(matches)} columns called {name!r}. Rename one.")
    return [matches[0] for matches in found]


def read(path: str | os.PathLike[str], names: Sequence[str], sheet: str | None) -> Table:
    """The named columns, from the first sheet or separator that gives a header with them all."""
    source, content = str(path), Path(path).expanduser().read_bytes()
    if content.startswith(OLD_EXCEL):
        raise ValueError(f"{source} is in Excel's old format, or has a password. Save it as .xlsx.")
    notes: tuple[str, ...] = ()
    if content.startswith(b"PK\x03\x04"):
        readings = _sheets(content, source, sheet)
    else:
        text, notes = _decode(content, source)
        readings = (_split(text, separator, source) for separator in SEPARATORS)
    closest: tuple[int, int, list[str]] = (0, 0, [])
    for rows in map(iter, readings):
        for (_, header), _ in zip(rows, range(HEADER_WITHIN), strict=False):
            if found := positions(header, names, source):
                return _table(source, header, dict(zip(names, found, strict=True)), rows, notes)
            cells = [str(cell).strip() for cell in header if cell not in (None, "")]
            matches = len(set(map(folded, cells)) & set(map(folded, names)))
            closest = max(closest, (matches, not closest[2], cells), key=lambda each: each[:2])
    missing = [name for name in names if folded(name) not in map(folded, closest[2])]
    seen = (
        f"Its header seems to be: {', '.join(closest[2])[:300]}" if closest[2] else "It is empty."
    )
    raise ValueError(" ".join([f"{source} has no column {', '.join(missing)}.", seen, *notes]))


def _table(
    source: str, header: Sequence[Any], wanted: dict[str, int], rows: Rows, notes: tuple[str, ...]
) -> Table:
    numbers, kept, width = [], [], len(header)
    for number, row in rows:
        is_comment = str(row[0]).lstrip().startswith("#") and len(row) != width if row else True
        if is_comment or row == header or not any(str(c).strip() for c in row if c is not None):
            continue
        if any(str(cell).strip() for cell in row[width:] if cell is not None):
            raise ValueError(
                f"{source}, row {number}: it has {len(row)} cells, and the header {width}. "
                "A decimal comma, or a separator inside a cell, needs quotes around that cell."
            )
        numbers.append(number)
        kept.append([row[k] if k < len(row) else None for k in wanted.values()])
    columns = {name: [row[k] for row in kept] for k, name in enumerate(wanted)}
    is_plain = not notes or all(str(cell).isascii() for row in kept for cell in row)
    return Table(source, numbers, dict(columns), () if is_plain else notes)


def _decode(content: bytes, source: str) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding is a guess."""
    marked = [encoding for mark, encoding in MARKS if content.startswith(mark)]
    if not marked and content[:200].count(0) > len(content[:200]) / 4:
        marked = [
            "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
        ]
    try:
        return content.decode([*marked, "utf-8-sig"][0]), ()
    except UnicodeDecodeError as error:
        if marked:
            raise ValueError(f"{source} is not whole {marked[0]} text: {error}") from None
    note = f"{source} is not UTF-8, so it was read as Windows-1252. Check any accented labels."
    return content.decode("cp1252", errors="replace"), (note,)


def _split(text: str, separator: str, source: str) -> Rows:
    lines = io.StringIO(text.rstrip("\x1a\0"), newline=None)
    if separator == " ":
        yield from enumerate((line.split() for line in lines), 1)
        return
    reader, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for row in reader:
            if reader.line_num > start + 20:
                raise csv.Error("a quote is never closed")
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"{source}, row {start}: {error}") from None


def _sheets(content: bytes, source: str, name: str | None) -> Iterator[Rows]:
    import openpyxl  # slow to import

    try:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except (KeyError, OSError, ValueError, zipfile.BadZipFile) as error:
        raise ValueError(f"{source} is neither text nor an .xlsx workbook: {error}") from None
    if name is not None and name not in book.sheetnames:
        raise ValueError(f"{source} has no sheet {name!r}. It has {book.sheetnames}.")
    for sheet in book.worksheets if name is None else [book[name]]:
        sheet.reset_dimensions()  # some programs write wrong ones
        yield enumerate(sheet.iter_rows(values_only=True), 1)
