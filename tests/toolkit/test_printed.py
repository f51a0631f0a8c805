"""Reading a program's result from the end of its output."""

import io
import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from helpers import BOUNDS
from hypothesis import given
from hypothesis import strategies as st

from mlmc_core import Model
from mlmc_core.toolkit.models import printed
from mlmc_core.toolkit.models.model import simulator_of
from mlmc_core.toolkit.models.printed import read_number, read_result


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("iteration 1, residual 0.5\n2.5\n", 2.5),
        ("log\r\n-3\r\n\r\n", -3),
        (" 1.5D+02 ", 150),
        ("1.5d-2", 0.015),
        ("0.15-101", 0.15e-101),
        ("+.5", 0.5),
        ("10%\r100%\r7.", 7),
        ("step\ttime\n\t4", 4),
        ("wait\n1.5", 1.5),
    ],
)
def test_numbers_are_read(text, value):
    assert read_result(text) == value


@given(st.floats(-1e50, 1e50))
def test_any_printed_float_is_read_exactly(value):
    assert read_number(repr(value)) == read_number(f"{value:.17E}".replace("E", "D")) == value


@pytest.mark.parametrize(
    "text",
    [
        "wait,lost\n1,5\n",
        "starting, please wait\r\nwait,lost\r\n1.0,5\r\n\r\n",
        '"","wait","lost"\n"1",1,5\n',
        '"wait","lost"\n1,5\n',
        " wait , lost \n 0.1D+01 , 5 \n",
        "# wait,lost\n1.0e+00,5.0e+00\n",
        "wait;lost;\n1;5;\n",
        "\twait\tlost\n0\tTRUE\t5\n",
        '{"wait": 0}\n{"wait": 1,\n\n "lost": 5}',
    ],
)
def test_named_numbers_are_read(text):
    assert read_result(text) == {"wait": 1, "lost": 5}


@given(
    st.dictionaries(
        st.sampled_from(["wait", "mean wait", "cost (€)", "p95", "a,b", 'the "best"', "x.1"]),
        st.integers(-9, 2000) | st.floats(-1e50, 1e50),
        min_size=2,
    ),
    st.sampled_from(",;\t"),
    st.booleans(),
)
def test_a_row_that_pandas_wrote_is_read_exactly(row, delimiter, index):
    assert read_result(pd.DataFrame([row]).to_csv(sep=delimiter, index=index)) == row


@pytest.mark.parametrize("indent", [None, 1])
def test_an_array_is_named_by_position(indent):
    assert read_result("[info] done\n" + json.dumps([1.5, 2], indent=indent)) == {"0": 1.5, "1": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,5", "decimal comma"),
        ("1.234,5", "decimal comma"),
        ("done\n1,5", "decimal comma"),
        ("starting, please wait\n1,5", "decimal comma"),
        ("residual 0,5\n1,5", "decimal comma"),
        ("t=0,5s\n1,5", "decimal comma"),
        ("12:00:01,250 done\n1,5", "decimal comma"),
        ("2,5\n1,5", "decimal comma"),
        ("a,b\n1,5,2,5", "4 values.*2 names.*decimal comma"),
        ('"";"a";"b"\n"1";1,5;2', "'1,5' for 'a', with a decimal comma"),
        ("a,b\n1.5,2.5\n3.5,4.5", "the only row"),
        ("a,b\n1.5,NA", "'NA' for 'b'"),
        ("a,b\n1.5,", "'' for 'b'"),
        ("a,a\n1.5,2.5", "a name of its own"),
        ("a,,b\n1,2,3", "a name of its own"),
        ("1.5\ndone", "no number"),
        ("1 2", "no number"),
        ("NaN", "no number"),
        ("********", "no number"),
        ("1e999", "finite"),
        ('{"a": 1,}', "no JSON object"),
        ("{'a': 1}", "no JSON object"),
        ('{"a": 1, "a": 2}', "no JSON object"),
        ('{"a": NaN}', "nan for 'a'"),
        ("[1.5 2.5]", "no JSON array"),
        ("[[1, 2], [3, 4]]", r"\[1, 2\] for '0'"),
        ("[]", "empty"),
    ],
)
def test_other_output_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read_result(text)


def test_a_bad_last_line_of_json_is_the_only_one_parsed(monkeypatch):
    parsed, loads = [], json.loads
    monkeypatch.setattr(json, "loads", lambda text, **_: parsed.append(text) or loads(text))
    with pytest.raises(ValueError, match="no JSON object"):
        read_result('{"a": 1}\n' * 1000 + '{"a": }')
    assert parsed == ['{"a": }']


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_tail_holds_whole_lines(encoding, monkeypatch):
    monkeypatch.setattr(printed, "TAIL_BYTES", 31)

    def tail(text):
        return printed.tail(io.BytesIO(f"\ufeff{text}".encode(encoding)))

    assert tail("é,b\n1,2") == "é,b\n1,2"
    assert tail("é" * 99 + "\né,b\n1,2") == "…\né,b\n1,2"
    assert tail("step " + "1" * 99) == "…"


@pytest.mark.parametrize("output", [None, "out"])
def test_a_long_log_is_not_held_in_memory(output, tmp_path):
    size = 30 * printed.TAIL_BYTES
    script = f"(yes a line of the log of a talkative program | head -c {size}; echo; echo $0)"
    command = f"sh -c '{script} | tee out /dev/stderr' {{sigma}} {{seed}}"
    call = simulator_of(Model.command(command, BOUNDS, cwd=tmp_path, output=output)).caller(1)
    tracemalloc.start()
    try:
        assert call(np.array([2.5])) == 2.5
        assert tracemalloc.get_traced_memory()[1] < size / 2
    finally:
        tracemalloc.stop()
