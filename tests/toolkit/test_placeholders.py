"""Filling in commands and decks: awkward names and labels, and number formats."""

import codecs
import shlex
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mlmc_core import Categorical, Integer, Model, Real, SimulationError
from mlmc_core.toolkit.models import command_line, placeholders
from mlmc_core.toolkit.models.model import simulator_of


def call(model, *coordinates, seed=7):
    return simulator_of(model).caller(seed)(np.array(coordinates, dtype=float))


@pytest.mark.parametrize("name", ["arrival rate", "o'clock", 'a "b', "a\\b", "a#b", "é\t="])
def test_a_name_is_never_cut(name):
    command = f"awk 'BEGIN {{ print ARGV[1] + 10 * ARGV[2] }}' {{seed}} {{{name}}}"
    assert call(Model.command(command, {name: (1, 9)}), 2.5) == 32


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{k:10.3e}{n:5d}|", " 1.235e+03   42|"),
        ("{k:+.1f} {k: .2E} {k:g} {k:<8.0f}|", "+1234.6  1.23E+03 1234.57 1235    |"),
        ("{n:04d} {n:#x} {n:.1f} {n:>4} {n:*^6}", "0042 0x2a 42.0   42 **42**"),
        ("{{k:.0f}} {rule:<6}|", "{1235} fifo  |"),
    ],
)
def test_number_formats(text, expected):
    assert placeholders.filled(text, {"k": 1234.5678, "n": 42, "rule": "fifo"}) == expected


@pytest.mark.parametrize(
    "text",
    [
        "{k: 1} {k:1} {k:1.5} {k: 1.5} {k: 5d} {k: 50%} {k: e} {k: 1e3} {k: >5} {k:}",
        "${k:-1} ${k:=1} ${k:-5d} ${k:+x} ${k:0:3}",
        "{k!r} {k.real} {k[0]} {k.__class__} {k:{k2}d} {0} {} {k:99999999999d}",
    ],
)
def test_other_braces_are_text(text):
    assert placeholders.filled(text, {"k": 2}) == text


@pytest.mark.parametrize(
    ("command", "bounds", "message"),
    [
        ("{k:5d} {seed}", (1, 3), r"\{k:5d\} cannot write 1.0"),
        ("{k:.2f} {seed}", Categorical([1, "lifo"]), "cannot write 'lifo'"),
        ("{k:.2f} {seed}", Categorical([1, None]), "cannot write None"),
        ("{k:9.3e} {seed}", (-1, 1), "too narrow for '-1.000e"),
        ("{k:2d} {seed}", Integer(1, 100), "too narrow for '100'"),
        ("{k} {seed:8d}", (1, 3), "takes 10 characters"),
        ("{k} {seed:.3e}", (1, 3), "writes both 2147483647 and 2147483646"),
        ("{k:.3f} {seed}", Real(1e-6, 1, log=True), "as '0.000'; give it more digits"),
        ("{k:10} {seed}", (1, 3), r"\{k\} is missing.*with its type"),
    ],
)
def test_a_format_that_does_not_suit_its_input_is_refused_at_once(command, bounds, message):
    with pytest.raises(ValueError, match=message):
        Model.command(f"sim {command}", {"k": bounds})


def test_a_value_that_overflows_its_field_never_reaches_the_program(tmp_path):
    model = Model.command("sh -c 'touch ran; echo {k:4g} # {seed}'", {"k": (1, 3)}, cwd=tmp_path)
    with pytest.raises(SimulationError, match=r"too narrow for '1\.2345'") as caught:
        call(model, 1.2345)
    assert (caught.value.point, caught.value.seed) == ({"k": 1.2345}, 7)
    assert not (tmp_path / "ran").exists()
    assert call(model, 1.25) == 1.25


def test_files_named_like_placeholders_change_nothing(tmp_path):
    (folder := tmp_path / "{seed}").mkdir()
    (folder / "{k}").touch()
    (folder / "sim.sh").write_text('echo "$1" > out')
    model = Model.command("sh sim.sh {k} {seed}", {"k": (1, 3)}, cwd=folder, output="out")
    assert call(model, 2) == 2


def test_the_words_of_a_command_keep_their_order():
    arguments = command_line.split("sim --deck='a b.in' {k: .3e}", ["k"])
    assert arguments == ["sim", "--deck=a b.in", "{k: .3e}"]
    assert command_line.words(arguments[:2]) == ["sim", "sim", "--deck=a b.in", "--deck", "a b.in"]


AWKWARD = [*" \t\n\r'\"\\$`;&|*?#%=:,.()[]<>~-aé中😀", "\U000f0000", "\\1", "\\g<0>", "seed", "5d"]
# A name's braces could join its neighbours' text into another placeholder. A label's cannot.
NAMES = st.lists(st.sampled_from(AWKWARD), min_size=1, max_size=5).map("".join)
TEXTS = st.lists(st.sampled_from(AWKWARD), max_size=4).map("".join)
ENCODINGS = {"utf-8": b"", "utf-16-le": codecs.BOM_UTF16_LE, "utf-16-be": codecs.BOM_UTF16_BE}
RECORDER = 'cp deck "$0/deck seen"; printf "%s\\0" "$@" > "$0/arguments seen"; echo 1'


@st.composite
def fields(draw):
    """Draw inputs, and for each its coordinate, its placeholder, and what must replace that."""
    names = draw(st.lists(NAMES.filter("seed".__ne__), min_size=1, max_size=4, unique=True))
    lookalikes = st.sampled_from(["{seed}", "{", "}", *(f"{{{name}}}" for name in names)])
    bounds, point, pairs = {}, [], [("{seed}", "7")]
    for name in names:
        if draw(st.booleans()):
            labels = draw(st.lists(TEXTS | lookalikes, min_size=2, max_size=3, unique=True))
            bounds[name], coordinate = Categorical(labels), draw(st.integers(0, len(labels) - 1))
            pairs.append((f"{{{name}}}", labels[coordinate]))
        else:
            bounds[name], coordinate = (-50, 50), draw(st.floats(-50, 50))
            form = draw(st.sampled_from(["", "12.3e", "+.4f", " .6E"]))
            placeholder = f"{{{name}:{form}}}" if form else f"{{{name}}}"
            pairs.append((placeholder, format(coordinate, form)))
        point.append(coordinate)
    return bounds, point, draw(st.permutations(pairs))


@settings(max_examples=100)
@given(fields(), TEXTS, st.sampled_from(["", "'", '"']), st.sampled_from(list(ENCODINGS)))
def test_a_program_gets_exactly_the_text_that_was_meant(drawn, text, quote, encoding):
    bounds, point, pairs = drawn

    def deck(parts):
        return ENCODINGS[encoding] + "".join(text + part for part in parts).encode(encoding)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "deck").write_bytes(deck(placeholder for placeholder, _ in pairs))
        words = [f"{shlex.quote(text)}{quote}{placeholder}{quote}" for placeholder, _ in pairs]
        command = " ".join([shlex.join(["sh", "-c", RECORDER, name]), *words])
        assert call(Model.command(command, bounds, cwd=folder, templates=["deck"]), *point) == 1
        arguments = (folder / "arguments seen").read_bytes().decode().split("\0")[:-1]
        assert arguments == [text + value for _, value in pairs]
        assert (folder / "deck seen").read_bytes() == deck(value for _, value in pairs)
