"""A table from an .xlsx workbook."""

import contextlib
import io
import itertools
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree import ElementTree

from . import names as naming
from .numerals import is_number
from .table import HEADER_WITHIN, Builder, Table, is_blank, listed, no_header

BLOCK_ROWS = 2000
DAMAGE = (KeyError, OSError, EOFError, SyntaxError, zipfile.BadZipFile, zlib.error)


def read(
    content: bytes, names: Sequence[str], outputs: Sequence[str], source: str, sheet: str | None
) -> Table:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it lacks
            with contextlib.closing(_load(content)) as book:
                return _from_book(book, names, outputs, source, sheet)
    except DAMAGE as error:
        raise ValueError(f"{source} is not a whole .xlsx workbook: {error}") from None


def _load(content: bytes) -> Any:
    import openpyxl  # slow to import

    try:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except ValueError as error:
        raise zipfile.BadZipFile(error.__cause__ or error) from None


def _from_book(
    book: Any, names: Sequence[str], outputs: Sequence[str], source: str, title: str | None
) -> Table:
    sheets = _sheets(book, source, title)
    heads = {each.title: list(itertools.islice(_rows(each), HEADER_WITHIN)) for each in sheets}
    lines = {each: _header_row(head, names) for each, head in heads.items()}
    holding = [each for each in sheets if lines[each.title]]
    if not holding:
        where = source if title is None else f"{source}, sheet {title!r},"
        raise no_header(where, list(itertools.chain(*heads.values())), names)
    usable = [each for each in holding if each.sheet_state == "visible" or title is not None]
    if not usable:
        raise ValueError(
            f"{source} has these columns only in a hidden sheet. To read it, give "
            f"sheet={holding[0].title!r}."
        )

    sheet, line = usable[0], lines[usable[0].title]
    table = _table(sheet, line, names, outputs, f"{source}, sheet {sheet.title!r}")
    if line > 1:
        table.notes.insert(0, f"The header was taken from row {line}.")
    note = f"The sheet {sheet.title!r} was read."
    if len(usable) > 1:
        others = listed([repr(each.title) for each in usable[1:]])
        note += f" The same columns are in {others}: choose with sheet=."
        if sheet is not book.active:
            table.warnings.append(note)
    table.notes.insert(0, note)
    return table


def _sheets(book: Any, source: str, title: str | None) -> list[Any]:
    """List the sheets to look in, with the one that was open when it was saved first."""
    if title is None:
        return sorted(book.worksheets, key=lambda sheet: sheet is not book.active)
    titles = [sheet.title for sheet in book.worksheets]
    if not (found := naming.matches(titles, [title])[0]) or len(found) > 1:
        raise ValueError(f"{source} has no sheet {title!r}. It has {titles}.")
    return [book.worksheets[found[0]]]


def _rows(sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # some programs write wrong ones
    for row in sheet.iter_rows(values_only=True):
        yield ["" if cell is None else cell for cell in row]


def _header_row(rows: Sequence[Sequence[Any]], names: Sequence[str]) -> int:
    """Number the last row with all the names before the runs. Return 0 if there is none."""
    found = 0
    for number, row in enumerate(rows, 1):
        if not naming.missing(row, names):
            found = number
        elif found and any(map(is_number, row)):
            break
    return found


def _table(
    sheet: Any, line: int, names: Sequence[str], outputs: Sequence[str], source: str
) -> Table:
    rows = itertools.islice(enumerate(_rows(sheet), 1), line - 1, None)
    _, header = next(rows)
    builder, width = Builder(source, header, names), len(header)
    padded = ((number, [*row, *[""] * width][:width]) for number, row in rows)
    runs = ((number, row) for number, row in padded if row != header and not is_blank(row))
    while block := list(itertools.islice(runs, BLOCK_ROWS)):
        numbers, cells = zip(*block, strict=True)
        builder.add(numbers, list(zip(*cells, strict=True)))
    table = builder.table
    if any("" in column or not any(column) for column in table.columns.values()):
        _explain_blanks(sheet, table, builder.positions, outputs)
    return table


def _explain_blanks(
    sheet: Any, table: Table, positions: dict[str, int], outputs: Sequence[str]
) -> None:
    """Fill merged inputs, and refuse formulas that were never calculated."""
    from openpyxl.utils import range_boundaries

    names = {position + 1: name for name, position in positions.items()}
    indices = {number: index for index, number in enumerate(table.rows)}
    # Some programs save 0 as the value of every formula.
    zeros = {name for name, column in table.columns.items() if set(column) == {0}}
    filled = set()
    for kind, reference in _marked_cells(sheet):
        column, top, _, bottom = range_boundaries(reference)
        if (name := names.get(column)) is None:
            continue
        if kind == "unsaved" or (kind == "formula" and name in zeros):
            raise ValueError(
                f"{table.source}, row {top}: {name} is a formula with no saved value. Open the "
                "workbook in a spreadsheet program, recalculate it, and save it."
            )
        # Copies of an output would count as replications.
        if kind == "merged" and name not in outputs and top in indices:
            for number in indices.keys() & range(top + 1, bottom + 1):
                table.columns[name][indices[number]] = table.columns[name][indices[top]]
                filled.add(name)
    if filled:
        table.notes.append(
            f"Merged cells of {listed(sorted(filled))} count for each of their rows."
        )


def _marked_cells(sheet: Any) -> Iterator[tuple[str, str]]:
    """Find formulas and merged ranges, which openpyxl shows only by loading every cell."""
    with sheet._get_source() as xml:  # noqa: SLF001
        for _, element in ElementTree.iterparse(xml):
            tag = element.tag.rpartition("}")[2]
            if tag == "mergeCell":
                yield "merged", element.attrib["ref"]
            elif tag == "c" and element.get("r") and element.find("{*}f") is not None:
                value = element.findtext("{*}v")
                is_saved = value or (value == "" and element.get("t") == "str")
                yield "formula" if is_saved else "unsaved", element.attrib["r"]
            elif tag == "row":
                element.clear()
