"""Quoted rows, encodings, long cells and Parquet: the table, or the cause."""

import csv
import gzip
import sys

import numpy as np
import pandas as pd
import pytest

from mlmc_core.toolkit.runs import files, parquet, rows, table

RNG = np.random.default_rng(1)
RUNS = pd.DataFrame({"run": range(24), "load": RNG.random(24), "wait": RNG.normal(size=24)})


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs"


@pytest.fixture
def engine():
    return pytest.importorskip("pyarrow.parquet")


def read(path, inputs=("load",)):
    return rows.read(path, inputs, ["wait"], None)


def assert_whole(found):
    assert found.coordinates[:, 0].tolist() == RUNS.load.tolist()
    assert found.outputs[:, 0].tolist() == RUNS.wait.tolist()


def saved_unsplit(text, padding=""):
    """What a spreadsheet saves, if it has read each line into one cell."""
    lines = text.splitlines()
    quoted = ['"' + line.replace('"', '""') + '"' if '"' in line else line for line in lines]
    return "".join(f"{line}{padding}\r\n" for line in quoted)


@pytest.mark.parametrize("padding", ["", ";;"])
def test_a_netlogo_table_with_whole_rows_in_quotes(path, padding):
    lines = RUNS.to_csv(index=False, quoting=csv.QUOTE_ALL).splitlines()
    body = "\n".join(line.replace('"', "", 2) for line in lines)  # the first cell loses its quotes
    path.write_text(saved_unsplit(f"BehaviorSpace results (NetLogo 6.4.0)\n{body}", padding))
    assert_whole(read(path))


def test_only_some_rows_in_quotes(path):
    runs = RUNS.assign(remark=["fine", "fine", "slow, but fine"] * 8)
    path.write_text(saved_unsplit(runs.to_csv(index=False)))
    assert_whole(read(path))


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [("cp1251", ["зима", "лето"]), ("shift_jis", ["高", "轟"]), ("shift_jis", ["＝", "轟", "高"])],
)
def test_a_guessed_encoding_is_warned_of_and_merges_no_labels(path, encoding, labels):
    text = RUNS.assign(season=np.resize(labels, len(RUNS))).to_csv()
    path.write_bytes(text.encode(encoding))
    found = read(path, ["season"])
    assert "was read as Windows-1252" in found.warnings[0]
    assert found.box.inputs[0].count == len(labels)
    assert not read(path).warnings  # no label is asked for
    path.write_bytes(text.encode())
    assert set(read(path, ["season"]).box.inputs[0].labels) == set(labels)


@pytest.mark.parametrize("long_rows", [1, 3])
def test_a_long_cell_is_named(path, long_rows):
    logs = ["x" * 140_000] * long_rows + ["x"] * (4 - long_rows)
    RUNS[:4].assign(log=logs).to_csv(path, index=False)
    with pytest.raises(ValueError, match="row 2: a cell has more than 131,072 characters"):
        read(path)


def test_a_folder_is_refused_with_a_way_on(tmp_path):
    with pytest.raises(ValueError, match=r"is a folder.*pandas.read_parquet"):
        read(tmp_path)


def test_parquet_without_an_engine(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    path.write_bytes(b"PAR1\x15")
    with pytest.raises(ValueError, match="pip install pyarrow"):
        read(path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("small", [10, table.OTHER_CELLS])
def test_parquet_with_an_input_as_its_index(path, engine, pack, small, monkeypatch):
    monkeypatch.setattr(parquet, "OTHER_CELLS", small)
    path.write_bytes(pack(RUNS.set_index("load").to_parquet()))
    assert_whole(read(path))
    with pytest.raises(ValueError, match=r"no column speed. It has .*'run'"):
        read(path, ["speed"])


def test_parquet_that_was_cut_short(path, engine):
    path.write_bytes(RUNS.to_parquet()[:-20])
    with pytest.raises(ValueError, match="not a whole Parquet file"):
        read(path)


def test_only_the_named_columns_of_large_parquet_count(path, engine, monkeypatch):
    RUNS.assign(**{f"other {k}": RNG.random(24) for k in range(40)}).to_parquet(path)
    monkeypatch.setattr(parquet, "OTHER_CELLS", 205)
    monkeypatch.setattr(files, "MOST_BYTES", 1000)
    assert_whole(read(path))
    assert files.read(path, ["load", "wait"], ["wait"], None).others["run"] == [0, 1, 2, 3, 4]
    monkeypatch.setattr(files, "MOST_BYTES", 100)
    with pytest.raises(ValueError, match="the limit for a file once unpacked"):
        read(path)


def test_the_limit_of_rows_is_checked_before_any_is_read(path, engine, monkeypatch):
    RUNS.to_parquet(path)
    monkeypatch.setattr(table, "MOST_ROWS", 20)
    monkeypatch.delattr(engine.ParquetFile, "read")
    with pytest.raises(ValueError, match="more than 20 rows"):
        read(path)
