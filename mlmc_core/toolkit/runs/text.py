"""A table from a text file, in Unicode or Windows-1252 and with any usual separator."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from . import headers
from .captions import kind_of
from .headers import COMMENT, LONGEST_RECORD, SPACE, Header
from .numerals import TEXT, are_mostly_numbers, is_number, parse
from .table import (
    HEADER_WITHIN,
    SAMPLE_ROWS,
    Builder,
    Table,
    is_blank,
    listed,
    require_few_rows,
    rows_were,
)

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
BLOCK_CELLS = 100_000
LONGEST_HEADER = 1_000_000  # characters
SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
UNCLOSED = re.compile(r'(?<!\S)"')
# A spreadsheet that did not split the rows saves each as one cell, perhaps before empty ones.
WHOLE_ROW = re.compile(r'"((?:[^"]|"")*+)"[;,\t]*\n?')
# The five bytes that Windows-1252 leaves out stand for themselves, so that no two labels merge.
WINDOWS_1252 = "".join(bytes([k]).decode("cp1252", errors="ignore") or chr(k) for k in range(256))

Record = tuple[int, list[str]]


def read(content: bytes, names: Sequence[str], source: str) -> Table:
    content, is_guessed = _as_utf8(content, source)
    require_few_rows(max(content.count(b"\n"), content.count(b"\r")) - HEADER_WITHIN, source)
    guess = (
        f"{source} is not UTF-8, so it was read as Windows-1252. If it is in another encoding, its "
        "labels are garbled: save it as UTF-8, or pass pandas.read_csv(path, encoding=...)."
    )
    try:
        header, lines = _header_and_lines(content, names, source)
    except ValueError as error:
        if b"\0" in content[:1000]:
            raise ValueError(f"{source} is not text, an .xlsx workbook or Parquet") from None
        raise ValueError(f"{error} {guess}" if is_guessed else str(error)) from None

    table = _Body(header, names, source).read(itertools.islice(lines, header.end, None))
    if header.has_row_names:
        table.notes.insert(0, "The first cell of each row was taken for a row name.")
    if header.line > 1:
        table.notes.insert(0, f"The header was taken from row {header.line}.")
    if is_guessed:
        foreign = {cell for cell in itertools.chain(*table.columns.values()) if not cell.isascii()}
        if not all(map(is_number, foreign)):
            table.warn(guess)
        elif foreign:  # only a unit or a space between thousands is at stake
            table.notes.append(guess)
    return table


def _header_and_lines(
    content: bytes, names: Sequence[str], source: str
) -> tuple[Header, Iterator[str]]:
    """Find the header in the lines as they are, or else without quotes around whole rows."""
    first = itertools.islice(_lines(content), HEADER_WITHIN + SAMPLE_ROWS)
    head = [line[:LONGEST_HEADER] for line in first]
    try:
        return headers.find(head, names, source), _lines(content)
    except ValueError:
        if not any(map(WHOLE_ROW.fullmatch, head)):
            raise
    return headers.find([*map(_unwrapped, head)], names, source), map(_unwrapped, _lines(content))


def _unwrapped(line: str) -> str:
    whole = WHOLE_ROW.fullmatch(line)
    return whole[1].replace('""', '"') + "\n" if whole else line


def _as_utf8(content: bytes, source: str) -> tuple[bytes, bool]:
    """Recode the text, and say whether its encoding is a guess."""
    encoding = _wide_encoding(content[:200])
    try:
        text, is_guessed = content.decode(encoding or "utf-8-sig"), False
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"{source} is not whole {encoding} text: {error}") from None
        text, is_guessed = content.decode("latin-1").translate(WINDOWS_1252), True
    if not encoding and content.isascii():
        return content.rstrip(b"\x1a\0"), False  # which makes no copy of most files
    return text.rstrip("\x1a\0").replace("\ufeff", "").encode(), is_guessed


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _lines(content: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline=None)


def _begins_like(row: Sequence[str], whole: Sequence[str]) -> bool:
    """Say whether a short row has no text where a whole one has a number, or the reverse."""
    pairs = [*zip(row, whole, strict=False), *zip(whole, row, strict=False)]
    return not any(parse(one) is TEXT and is_number(other) for one, other in pairs)


class _Body:
    """Sorts the lines below a header into runs, text to leave out, and faults."""

    def __init__(self, header: Header, names: Sequence[str], source: str) -> None:
        self._header = header
        self._source = source
        self._builder = Builder(source, header.cells, names)
        self._left_out: list[int] = []
        self._begins_with_numbers = False

    def read(self, lines: Iterable[str]) -> Table:
        records = self._records(lines)
        sample = list(itertools.islice(records, SAMPLE_ROWS))
        self._begins_with_numbers = are_mostly_numbers([row[0] for _, row in sample])
        runs = self._runs(itertools.chain(sample, records))
        size = max(BLOCK_CELLS // len(self._header.cells), SAMPLE_ROWS)
        table = self._builder.table
        # NumPy's strings take a third of the memory of Python's.
        packed = {name: [np.array([], np.dtypes.StringDType())] for name in table.columns}
        while block := list(itertools.islice(runs, size)):
            numbers, rows = zip(*block, strict=True)
            self._builder.add(numbers, list(zip(*rows, strict=True)))
            for name, cells in table.columns.items():
                packed[name].append(np.array(cells, np.dtypes.StringDType()))
                cells.clear()
        table.columns = {name: np.concatenate(packed.pop(name)) for name in list(packed)}
        table.separator = self._header.separator
        if self._left_out:
            table.notes.append(
                f"{rows_were(len(self._left_out))} left out as comments, headers or other text: "
                f"{listed(self._left_out)}."
            )
        return table

    def _records(self, lines: Iterable[str]) -> Iterator[Record]:
        """Split the lines that are not blank, and number them."""
        separator, first = self._header.separator, self._header.end + 1
        if separator == SPACE:
            for number, line in enumerate(lines, first):
                row = headers.split(line, SPACE)
                if line.count('"') % 2 and UNCLOSED.search(re.sub(headers.QUOTED, "", line)):
                    raise ValueError(f"{self._source}, row {number}: a quote is never closed")
                if row:
                    yield number, row
            return
        reader, number = csv.reader(lines, delimiter=separator, skipinitialspace=True), first
        try:
            for row in reader:
                extra_lines = first + reader.line_num - number - 1
                if extra_lines > LONGEST_RECORD or (extra_lines and self._holds_rows(row)):
                    raise csv.Error("a quote is never closed")
                if "".join(row).strip():
                    yield number, self._split_again(row[0]) if len(row) == 1 else row
                number = first + reader.line_num
        except csv.Error as error:
            problem = headers.long_cell() if "field limit" in str(error) else error
            raise ValueError(f"{self._source}, row {number}: {problem}") from None

    def _split_again(self, cell: str) -> list[str]:
        """A spreadsheet puts quotes around only those whole rows that have quotes within."""
        row = headers.split(cell, self._header.separator)
        is_run = len(row) == len(self._header.cells) and any(map(is_number, row))
        return row if is_run else [cell]

    def _holds_rows(self, row: Sequence[str]) -> bool:
        """Say whether a cell of several lines has swallowed runs."""
        swallowed = (cell.split(self._header.separator) for cell in row if "\n" in cell)
        width = len(self._header.cells)
        return any(len(cells) >= width and any(map(is_number, cells)) for cells in swallowed)

    def _runs(self, records: Iterable[Record]) -> Iterator[Record]:
        header = self._header.cells
        width, needed = len(header), max(self._builder.positions.values()) + 1
        previous: Sequence[str] = []
        for number, row in records:
            is_whole = len(row) == width or headers.fits(row, header)
            if self._is_comment(row, is_whole):
                self._require_same_order(number, row)
                self._left_out.append(number)
            elif row == header or (not is_whole and self._is_text(row)):
                self._left_out.append(number)
            elif is_whole:
                previous = row
                yield number, row if len(row) == width else [*row, *[""] * width][:width]
            elif len(row) < needed and _begins_like(row, previous):
                # Nothing says which of its cells are missing, so it counts as missing all.
                yield number, [""] * width
            else:
                raise self._ragged(number, row)

    def _is_comment(self, row: Sequence[str], is_whole: bool) -> bool:
        if not COMMENT.match(row[0]) or SPREADSHEET_ERROR.fullmatch(row[0]):
            return False
        # Among labels, "#1" may be one.
        is_bare = self._header.separator == SPACE and bool(COMMENT.fullmatch(row[0]))
        return is_bare or not is_whole or self._begins_with_numbers

    def _is_text(self, row: Sequence[str]) -> bool:
        """Say whether a row of the wrong width is a remark or a total, rather than a faulty run."""
        return not any(map(is_number, row)) or bool(self._begins_with_numbers and kind_of(row[0]))

    def _require_same_order(self, number: int, comment: Sequence[str]) -> None:
        """Refuse a second table, appended with its columns in another order."""
        words, own = (re.findall(r"\w+", " ".join(each)) for each in (comment, self._header.cells))
        if words != own and sorted(words) == sorted(own):
            raise ValueError(
                f"{self._source}, row {number}: a second header has the columns in another order"
            )

    def _ragged(self, number: int, row: Sequence[str]) -> ValueError:
        width = len(self._header.cells)
        if is_blank(row[width:]):
            remedy = "Mark a missing value with NA, or delete the row if it was cut short."
        else:
            remedy = "A decimal comma, or a separator inside a cell, needs quotes around that cell."
        return ValueError(
            f"{self._source}, row {number}: it has {len(row)} cells, and the header {width}. "
            f"{remedy}"
        )
