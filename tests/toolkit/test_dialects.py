"""A random table in a random dialect comes back whole, or is refused."""

import csv
import gzip
import io
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mlmc_core.toolkit.runs import rows

PLAIN_NAMES = ["load", "rate", "wait", "cost", "x1", "größe", "max", "total_cost"]
AWKWARD_NAMES = ["arrival rate", "[step]", "mass (kg)", "% ill", "a,b", "c;d", "# agents", "7"]
PLAIN_LABELS = ["fifo", "lifo", "réglé", "max", "Total", "None"]
AWKWARD_LABELS = ["last in", "a,b", "c;d", "#1", 'say "hi"', "x|y", "%all", "two\nlines"]


@dataclass
class Case:
    frame: pd.DataFrame
    inputs: list[str]
    output: str
    rng: np.random.Generator

    def choose(self, *options):
        return options[self.rng.integers(len(options))]

    def lines(self, separator, number=str, text=str):
        return [
            separator.join(text(cell) if isinstance(cell, str) else number(cell) for cell in row)
            for row in self.frame.itertuples(index=False)
        ]


def random_case(seed, awkward):
    rng = np.random.default_rng(seed)
    size, width = rng.integers(12, 30), rng.integers(2, 6)
    names = rng.choice(PLAIN_NAMES + AWKWARD_NAMES if awkward else PLAIN_NAMES, width, False)
    labels = rng.choice(PLAIN_LABELS + AWKWARD_LABELS if awkward else PLAIN_LABELS, 3, False)
    kinds = [
        lambda: rng.normal(size=size) * 10.0 ** rng.integers(-8, 8),
        lambda: (rng.normal(size=size) * 10.0 ** rng.integers(4)).round(rng.integers(1, 5)),
        lambda: rng.integers(-50, 3000, size),
        lambda: rng.permutation(np.resize(labels, size)).tolist(),
    ]
    output, *others = names.tolist()
    columns = {output: kinds[rng.integers(3)]()}
    columns |= {name: kinds[rng.integers(4)]() for name in others}
    frame = pd.DataFrame(columns)[rng.permutation(names)]
    return Case(frame, others[: rng.integers(1, width)], output, rng)


def numpy_savetxt(case):
    separator = case.choose(" ", ",", "\t", ", ", ";")
    header = case.choose(separator, " ").join(case.frame)
    title = case.choose("", f"# {case.output} against {' and '.join(case.inputs)}\n")
    body = case.lines(separator, "{:.18e}".format)
    return title + "\n".join([case.choose("# ", "#", "") + header, *body, case.choose("", "# end")])


def r_write_table(case):
    separator = case.choose(" ", "\t", ",", ";")
    quoted = case.choose(lambda text: '"' + text.replace('"', '""') + '"', str)
    mark = "," if separator == ";" else "."
    body = case.lines(separator, lambda value: str(value).replace(".", mark), quoted)
    header = [quoted(name) for name in case.frame]
    # Row names and an unquoted separator in the header would make a sound file of another table.
    if case.choose(True, False) and (quoted is not str or separator not in "".join(header)):
        body = [f"{quoted(str(k))}{separator}{line}" for k, line in enumerate(body, 1)]
        if separator == ",":  # as write.csv has it
            header.insert(0, quoted(""))
    return "\n".join([separator.join(header), *body])


def matlab_ascii(case):
    units = case.choose("", " (s)", " [kN]")
    names = [name if name.endswith((")", "]")) else name + units for name in case.frame]
    return "\n".join(
        [
            "% " + case.choose(" ", "   ").join(names),
            *case.lines("", " {:25.16e}".format, " {:>25}".format),
        ]
    )


def dakota_tabular(case):
    header = "%eval_id interface " + " ".join(f"{name:>24}" for name in case.frame)
    body = case.lines(" ", "{:>24}".format, "{:>24}".format)
    return "\n".join([header, *(f"{k:<8} NO_ID {line} " for k, line in enumerate(body, 1))])


def netlogo_table(case):
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_ALL)
    writer.writerows([["BehaviorSpace results (NetLogo 6.4.0)"], ["Fire.nlogo"], ["experiment"]])
    writer.writerows([["min-pxcor", "max-pxcor", "min-pycor", "max-pycor"], [-9, 9, -9, 9]])
    writer.writerow(["[run number]", *case.frame])
    writer.writerows(case.frame.itertuples())
    return text.getvalue()


def spreadsheet_rows(case, number):
    header, body = ["run", *case.frame], []
    for row in case.frame.itertuples():
        body.append([cell if isinstance(cell, str) else number(cell) for cell in row])
    sums = ["" if isinstance(c.iloc[0], str) else number(c.sum()) for _, c in case.frame.items()]
    above = case.choose([], [["Runs of 3 March"], []])
    units = case.choose([], [["", *["kg/s"] * len(sums)]])
    below = case.choose([], [[], [case.choose("Total", "Summe", "合計"), *sums]])
    return [
        [*row, *[""] * (len(header) - len(row))] for row in [*above, header, *units, *body, *below]
    ]


def spreadsheet_csv(case):
    # American, German, French and Swiss, as the separator, the thousands and the decimal mark.
    separator, thousands, mark = case.choose(",,.", ";.,", ";\u202f,", ";’.", "\t.,", ", ,")
    marks = str.maketrans({",": case.choose(thousands, ""), ".": mark})
    text = io.StringIO()
    table = spreadsheet_rows(case, lambda value: f"{value:,}".translate(marks))
    csv.writer(text, delimiter=separator).writerows(table)
    return text.getvalue()


def workbook(case):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in spreadsheet_rows(case, float):
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def pandas_to_string(case):
    return case.frame.to_string(index=case.choose(True, False), float_format=str)


def check(dialect, seed, awkward, path):
    """Return the reader's error, or None if it gave the table back."""
    case = random_case(seed, awkward)
    if dialect not in (netlogo_table, spreadsheet_csv, workbook):  # which can quote a line break
        case.frame = case.frame.replace("two\nlines", "one line")
    content = dialect(case)
    if isinstance(content, str):
        content = content.encode(case.choose("utf-8", "utf-8-sig", "utf-16"))
    path.write_bytes(case.choose(bytes, gzip.compress)(content))
    try:
        found = rows.read(path, case.inputs, [case.output], None)
    except ValueError as error:
        return error
    columns = found.box.columns(found.coordinates) | {case.output: found.outputs[:, 0]}
    # A workbook holds 16 digits.
    expected = case.frame[list(columns)]
    pd.testing.assert_frame_equal(
        pd.DataFrame(columns), expected, check_dtype=False, rtol=1e-15, atol=0
    )
    return None


DIALECTS = [
    numpy_savetxt,
    r_write_table,
    matlab_ascii,
    dakota_tabular,
    netlogo_table,
    spreadsheet_csv,
    workbook,
    pandas_to_string,
]
SEEDS = st.integers(0, 2**32)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("dialects") / "runs"


@pytest.mark.parametrize("dialect", DIALECTS)
@settings(max_examples=25)
@given(seed=SEEDS)
def test_awkward_names_and_labels_come_back_or_are_refused(dialect, path, seed):
    check(dialect, seed, True, path)


@pytest.mark.parametrize("dialect", DIALECTS)
@settings(max_examples=15)
@given(seed=SEEDS)
def test_plain_ones_are_refused_only_for_an_ambiguous_number(dialect, path, seed):
    error = check(dialect, seed, False, path)
    assert error is None or "decimal mark or a thousands separator" in str(error)
