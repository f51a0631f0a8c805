"""Files of runs, at the reader's level: each gives the clean table, or an error with the cause."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mlmc_core import Categorical
from mlmc_core.toolkit.models.box import Box
from mlmc_core.toolkit.runs import cells, files, rows, text

RNG = np.random.default_rng(1)
RUNS = pd.DataFrame(
    {
        "load": RNG.random(24).round(4),
        "policy": ["fifo", "lifo"] * 12,
        "seed": np.arange(24) // 2,
        "wait": RNG.normal(1000, 100, 24).round(4),
    }
)
CSV = RUNS.to_csv(index=False)
NUMBERS = "".join(f"{k / 4} {k * k}.5 {10 * k}.25\n" for k in range(1, 7))


@pytest.fixture
def read(tmp_path):
    """Read a text, bytes, a workbook or a DataFrame."""

    def read(runs, inputs=("load", "policy"), outputs=("wait",), seed=None, sheet=None):
        path = tmp_path / "runs"
        if isinstance(runs, pd.DataFrame):
            path = runs
        elif isinstance(runs, openpyxl.Workbook):
            runs.save(path)
        else:
            path.write_bytes(runs.encode() if isinstance(runs, str) else runs)
        return rows.read(path, inputs, outputs, seed, sheet)

    return read


def assert_clean(found, note=""):
    assert found.box.inputs[1] == Categorical(["fifo", "lifo"])
    assert found.coordinates.tolist() == np.c_[RUNS.load, RUNS.policy == "lifo"].tolist()
    assert found.outputs[:, 0].tolist() == RUNS.wait.tolist()
    assert note in " ".join(found.notes)
    assert not found.warnings


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def with_units(separator):
    header, body = RUNS.to_csv(sep=separator, index=False).split("\n", 1)
    return "\n".join([header, separator.join(["kN", "-", "-", "s"]), body])


PADDED = RUNS.assign(policy=[f" {p}\u200b " if k % 5 == 0 else p for k, p in RUNS.policy.items()])
SAVED = {
    "plain": (CSV, "policy was taken for 2 labels: fifo, lifo."),
    "an index and a mark": (RUNS.to_csv(lineterminator="\r\n").encode("utf-8-sig"), ""),
    "old Mac": (CSV.replace("\n", "\r") + "\x1a", ""),
    "German": ("sep=;\n" + RUNS.to_csv(sep=";", decimal=","), "header was taken from row 2"),
    "quoted commas": (RUNS.to_csv(decimal=",", index=False), ""),
    "thousands": (RUNS.assign(wait=RUNS.wait.map("{:,}".format)).to_csv(), ""),
    "unmarked UTF-16": (RUNS.to_csv(sep="\t").encode("utf-16-le"), ""),
    "a title": (('Été, 5" pipe\n\n' + RUNS.to_csv(lineterminator="\n,,\n")).encode("cp1252"), ""),
    "case": (PADDED.rename(columns=lambda name: f" {name.title()}\xa0").to_csv(), ""),
    "a wrapped name": (CSV.replace("wait", '"wait\n(s)"'), "wait was read from the column"),
    "row names": (RUNS.to_csv(sep=" ", index_label=False), "taken for a row name"),
    "a row of units": (with_units(","), "1 row was left out as units: 2."),
    "Markdown": (with_units("|").replace("kN|-|-|s", "---|---|---|---"), ""),
    "two files joined": (RUNS[:9].to_csv() + "\ufeff" + RUNS[9:].to_csv(), "other text: 11."),
    "a run commented out": (CSV + "#0.5,fifo,3,7\n", "other text: 26."),
    "a run cut short": (CSV + "0.5,fi", "1 of 25 rows were left out"),
    "gzip": (gzip.compress(CSV.encode()), ""),
    "bzip2": (bz2.compress(CSV.encode()), ""),
    "xz": (lzma.compress(CSV.encode()), ""),
    "zip": (zipped({"runs.csv": CSV, "__MACOSX/._runs.csv": ""}), ""),
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(read, form):
    content, note = SAVED[form]
    assert_clean(read(content), note)


@pytest.mark.parametrize(
    "header",
    [
        "# load wait cost",
        "% load wait cost",
        "#load,wait,cost",
        "load (kN) wait (s) cost",
        "# load [k N] wait [s] cost [EUR]",
        "load  wait  total cost",
        "# wait against load\n# load wait cost",
        "# wait load cost\nload wait cost",
        "load wait cost\n# wait against load",
    ],
)
def test_a_header_is_matched_to_its_own_columns(read, header):
    found = read(f"{header}\n{NUMBERS}", ["load"])
    assert (found.coordinates[1, 0], found.outputs[1, 0]) == (0.5, 4.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# load wait\n" + NUMBERS, "row 1: the header has 2 names, but most rows have 3"),
        ("load (kN) wait\n" + NUMBERS, "the header has 2 names"),
        ("load wait total cost\n" + NUMBERS, "the header has 4 names"),
        ("load,wait\n1,2,5\n2,3,7\n3,4,1\n", "the header has 2 names"),
        ("load  my cost  wait\n0  5  6  7\n1  8  9  3\n", "in several ways"),
        ("   my cost load wait\n0  5 6 7\n1  8 9 3\n", "the header has 4 names"),
        (f"# load wait cost\n{NUMBERS}# wait load cost\n{NUMBERS}", "row 8: a second header"),
        ("load (kN),load (t),wait\n1,2,3\n", "2 columns called 'load'"),
        ("load,wait,cost\n1,2,3\n4,5\n6,7,8\n", "row 3: it has 2 cells"),
        ('load,wait,note\n1,2,"a\n3,4,b\n5,6,c\n', "row 2: a quote is never closed"),
        ('load wait note\n1 2 a\n1 3 a\n3 4 "b\nc"\n', "row 4: a quote is never closed"),
        (NUMBERS, "no column load, wait. It seems to have no header"),
        ("load,1,2\nwait,3,4\n", "run down its first column"),
        ("", "It is empty"),
        ("load,wait\n,1\n,2\n", "load is missing in every row"),
        (b"\x93NUMPY\x01\x00v\x00", "is not text"),
        (gzip.compress(CSV.encode())[:-20], "is damaged"),
        (zipped({"a.csv": CSV, "b.csv": CSV}), "must hold one file"),
        (zipped({"[Content_Types].xml": "<"}), "not a whole .xlsx"),
        (zipped({"mimetype": "", "content.xml": ""}), "OpenDocument"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else repr(value[:20]),  # they hold times
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content, ["load"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0.5,fifo,1,oops", "row 26: wait is 'oops', which is no number"),
        ("0,5,fifo,1,2", "row 26: it has 5 cells"),
        ("0.5,fifo,1,inf", "row 26: wait is infinite"),
        ("0.5,fifo,1,2 min", "row 26: wait is '2 min', which is no number like the others"),
        ("#DIV/0!,fifo,1,2", "row 26: load is '#DIV/0!'"),
        ("1.5,fifo,1,2", r"row 26: load is 1.5, which is not in \[0, 1\]"),
        ("0.5,sjf,1,2", r"row 26: policy is sjf, which is not in \{fifo, lifo\}"),
    ],
)
def test_a_bad_row_is_named(read, line, message):
    with pytest.raises(ValueError, match=message):
        read(CSV + line, {"load": (0, 1), "policy": Categorical(["fifo", "lifo"])})


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped({"a": content})])
def test_the_limit_of_bytes_holds_once_unpacked(read, pack, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 5000)
    assert_clean(read(pack(CSV.encode())))
    with pytest.raises(ValueError, match="MB, the limit for a file"):
        read(pack(20 * CSV.encode()))


def test_the_limit_of_rows(read):
    with pytest.raises(ValueError, match="more than 2,000,000 rows"):
        read("load,wait\n" + "1,2\n" * 2_001_000, ["load"])


def test_blocks_of_rows_join_up(read, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CELLS", 1)
    found = read("load,wait\n" + "".join(f"{k},{k % 7}\n" for k in range(450)) + "Mean,3", ["load"])
    assert found.coordinates[:, 0].tolist() == list(range(450))
    assert "452 (Mean)" in found.notes[0]


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, frame in sheets.items():
        sheet = book.create_sheet(title)
        for row in [frame.columns, *frame.itertuples(index=False)]:
            sheet.append(list(row))
    return book


def test_the_choice_of_a_sheet(read):
    book = book_of(Old=RUNS[:9], Pilot=RUNS[:12], Notes=RUNS[["seed"]], Final=RUNS)
    book["Old"].sheet_state, book.active = "hidden", 3
    assert_clean(read(book), "The sheet 'Final' was read. The same columns are in 'Pilot':")
    assert len(read(book, sheet="Old").outputs) == 9
    book.active = 2
    assert read(book).warnings[0].startswith("The sheet 'Pilot' was read.")
    with pytest.raises(ValueError, match=r"no sheet 'Last'. It has \['Old', 'Pilot'"):
        read(book, sheet="Last")
    del book["Pilot"], book["Final"]
    book.active = 1
    with pytest.raises(ValueError, match="only in a hidden sheet"):
        read(book)
    for other in (CSV, RUNS):
        with pytest.raises(ValueError, match="sheet is for"):
            read(other, sheet="Final")


def test_merged_inputs_are_filled_and_merged_outputs_are_not(read):
    runs = pd.DataFrame({"load": [1.5] * 4 + [2.5] * 4, "wait": [3, 1, 4, 1, 5, 9, 2, 6]})
    book = book_of(Runs=runs)
    for merged in ("A2:A5", "A6:A9", "B8:B9"):
        book["Runs"].merge_cells(merged)
    found = read(book, ["load"])
    assert np.c_[found.coordinates, found.outputs].tolist() == runs[:7].to_numpy().tolist()
    exported = runs.assign(load=runs.load.mask(runs.load.duplicated()))
    assert "fill the column down" in read(exported.to_csv(), ["load"]).warnings[0]


@pytest.mark.parametrize("saved", [b"<v />", b"<v>0</v>"])
def test_formulas_without_saved_values(read, saved):
    book_of(Runs=RUNS.assign(wait="=A2*2")).save(content := io.BytesIO())
    with zipfile.ZipFile(content) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace(b"<v></v>", b"<v />").replace(b"<v />", saved)
    with pytest.raises(ValueError, match="row 2: wait is a formula with no saved value"):
        read(zipped(members))


def column(read, texts, separator=";"):
    lines = [f'{k}{separator}"{each}"' for k, each in enumerate(texts)]
    return read("\n".join([f"load{separator}wait", *lines]), ["load"])


@given(
    values=st.lists(st.floats(-1e7, 1e7), min_size=2, max_size=3),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
)
def test_numbers_in_any_style_are_read_exactly(values, marks):
    texts = [f"{value:,.4f}".translate(str.maketrans(",.", marks)) for value in values]
    frame = pd.DataFrame({"x": range(len(texts)), "y": texts})
    found = rows.read(frame, ["x"], ["y"], None).outputs[:, 0]
    assert found.tolist() == [float(f"{value:.4f}") for value in values]


@pytest.mark.parametrize(
    ("texts", "values", "note"),
    [
        (["48.3%", "7 %", "0"], [0.483, 0.07, 0], "read as fractions"),
        (["$12.50", "-$1,200.00", "($3.25)"], [12.5, -1200, -3.25], "without its unit, $"),
        (["12,5 €", "1.200 €"], [12.5, 1200], "without its unit, €"),
        (["3 m/s²", "1e2 m/s²"], [3, 100], "without its unit, m/s2"),
        (["3 min", "4.5 min"], [3, 4.5], "without its unit, min"),
        (["1.5D+03", "−2.5"], [1500, -2.5], ""),
        (["993", "1.017", "2.5"], [993, 1.017, 2.5], ""),
        (["993", "1.017", "2,5"], [993, 1017, 2.5], ""),
        (["1.017", "2.250"], [1.017, 2.25], "'1.017' was read as 1.017"),
    ],
)
def test_dressed_numbers_as_outputs_and_as_inputs(read, texts, values, note):
    found = column(read, texts)
    assert found.outputs[:, 0].tolist() == values
    assert note in " ".join(found.notes)
    frame = pd.DataFrame({"load": texts, "wait": 1.0})
    assert read(frame, ["load"]).coordinates[:, 0].tolist() == values


@pytest.mark.parametrize("texts", [["$5", "€6"], ["5%", "0.5"], ["5 mW", "6 MW"]])
def test_mixed_units_are_refused(read, texts):
    with pytest.raises(ValueError, match=r"row 3: .* no number like the others"):
        column(read, texts)


def test_an_ambiguous_number_is_not_guessed(read):
    for texts, separator in [
        (["993", "1.017"], ";"),
        (["993", "1.017"], "\t"),
        (["7", "1,234"], ","),
        (["993", "1.010"], ","),
    ]:
        with pytest.raises(ValueError, match=r"row 3: .* decimal mark or a thousands separator"):
            column(read, texts, separator)
    assert column(read, ["993", "1.017"], ",").outputs[1, 0] == 1.017
    assert read("load;wait;cost\n1;993;0,5\n2;1.017;2\n", ["load"]).outputs[1, 0] == 1017


def test_texts_are_labels_only_if_they_repeat(read):
    with pytest.raises(ValueError, match="24 different texts in 24 rows"):
        read(RUNS.assign(policy=[f"about {load}" for load in RUNS.load]))
    assert read(RUNS.assign(policy=["1a", "1b"] * 12)).box.inputs[1].labels == ("1a", "1b")


TOTALS = f"{RUNS.load.sum()},,,{RUNS.wait.sum()}"


@pytest.mark.parametrize(
    "summary",
    [
        "Total,,,140",
        "Mittelwert,fifo,1,3\nStd. dev.,fifo,1,2",
        "0.5,Grand Total,,140",
        "0.5 Total,,,140",
        f"0.5,Mean,,{RUNS.wait.mean():.2f}\n0.5,Max,,{RUNS.wait.max()}",
        "0.5,fifo,合計,140",
        TOTALS,
        TOTALS.replace(",,,", ",Kokku,,"),
    ],
)
def test_summary_rows_are_left_out_and_counted(read, summary):
    assert_clean(read(CSV + summary), "left out for summarising others: 26 (")


def test_subtotals_and_the_total_of_a_frame(read):
    means = [
        block.to_csv(header=False, index=False) + f"0.5,fifo,Mean,{block.wait.mean():.1f}\n"
        for block in (RUNS[:12], RUNS[12:])
    ]
    assert_clean(read("load,policy,seed,wait\n" + "".join(means)), "14 (Mean), 27 (Mean)")
    runs = RUNS.copy()
    runs.loc["Total"] = [9.5, "fifo", 0, 140]
    assert_clean(read(runs), "Total (Total)")


@pytest.mark.parametrize("policies", [["min", "mean", "max"] * 8, ["a"] * 20 + ["Total"] * 4])
def test_real_labels_that_sound_like_summaries_stay(read, policies):
    for inputs in (["load", "policy"], ["load"]):
        assert len(read(RUNS.assign(policy=policies), inputs).outputs) == 24


def test_labels_stay_where_their_counts_happen_to_be_summaries(read):
    runs = RUNS.assign(policy=["a", "b", "c", "d", "e", "min"] * 4, wait=[0, 1, 0, 2, 1, 0] * 4)
    assert len(read(runs).outputs) == 24


def test_cumulative_outputs_of_one_run_at_each_setting_bring_a_warning(read):
    runs = sweep(20, 1, 30, np.random.default_rng(5))
    runs["wait"] = runs.step * np.exp(runs.pop("level"))
    assert "as when each step" in read(runs, ["load"]).warnings[0]


def test_a_count_that_happens_to_be_the_sum_of_the_others_stays(read):
    runs = pd.DataFrame({"load": [1, 1, 2, 2, 3, 3], "wait": [0, 1, 0, 0, 1, 2]})
    assert len(read(runs, ["load"]).outputs) == 6


def test_na_is_a_label_where_the_bounds_name_it(read):
    content = RUNS.assign(policy=["NA", "EU", "AS"] * 8).to_csv()
    bounds = {"policy": Categorical(["EU", "NA", "AS"])}
    for runs in (content, pd.read_csv(io.StringIO(content))):
        assert read(runs, bounds).coordinates[:, 0].tolist() == [1, 0, 2] * 8
    assert "If it is a label, name it" in read(content).warnings[0]


def test_points_as_pandas_reads_them_from_the_same_file(read):
    content = "Fast,region,share (of all),wait\nTRUE,NA,48.3%,1\nFALSE,EU,7%,2\n"
    names = {"fast": Categorical(["FALSE", "TRUE"]), "region": Categorical(["NA", "EU"])}
    found = read(content, names | {"share": (0, 1)})
    x = cells.points(found.box, pd.read_csv(io.StringIO(content)))
    assert found.box.to_unit(x).tolist() == found.points.tolist()
    assert read(content, ["fast"]).box.inputs == (names["fast"],)

    box = Box({"fast": Categorical([False, True]), "load": (0, 2)})
    assert box.to_unit(cells.points(box, {"fast": "TRUE", "load": [1]})).tolist() == [[0.75, 0.5]]
    for unchanged in ([[True, 1]], {"fast": [True], "load": 1}, {"load": 1}, None):
        assert cells.points(box, unchanged) is unchanged
    with pytest.raises(ValueError, match="fast = maybe is not in"):
        box.to_unit(cells.points(box, {"fast": "maybe", "load": 1}))


@pytest.mark.parametrize(
    "spelling",
    ["09028e56062144{:02}".format, "0e{}".format, "run-{:x}".format, lambda k: str(10**30 - k)],
)
def test_the_spelling_of_seeds_does_not_matter(read, spelling):
    expected = read(RUNS, seed="seed").seeds
    assert len(set(expected)) == 12
    spelled = RUNS.assign(seed=[spelling(k) if k else "ab12" for k in RUNS.seed])
    assert read(spelled.to_csv(), seed="seed").seeds.tolist() == expected.tolist()


def test_equal_numbers_are_one_seed(read):
    seeds = read(RUNS[:4].assign(seed=["1e+05", "100000", "7.0", "NA"]), seed="seed").seeds
    assert seeds[0] == seeds[1] != seeds[2] > seeds[3] == -1


def sweep(settings, replications, rows_a_run, rng):
    """Make independent runs of several rows each, with a standard normal `level` for each run."""
    run = np.repeat(np.arange(settings * replications), rows_a_run)
    return pd.DataFrame(
        {
            "run": run,
            "load": run // replications / 7,
            "step": np.arange(len(run)) % rows_a_run,
            "level": rng.normal(size=run[-1] + 1)[run],
        }
    )


@pytest.mark.parametrize(
    ("settings", "replications", "name"),
    [(8, 5, "run"), (8, 5, "[run number]"), (8, 5, "Lauf"), (40, 1, "RunId")],
)
def test_runs_on_several_rows_bring_a_warning(read, settings, replications, name):
    rng = np.random.default_rng(2)
    runs = sweep(settings, replications, 30, rng).rename(columns={"run": name})
    copies = runs.rename(columns={"level": "wait"})
    assert f"Give seed={name!r}" in read(copies, ["load"]).warnings[0]
    assert not read(copies, ["load"], seed=name).warnings

    walk = pd.Series(rng.normal(size=len(runs))).groupby(runs[name]).cumsum()
    steps = runs.drop(columns="level").assign(wait=walk)
    for seed in (None, name):
        assert "as when each step" in read(steps, ["load"], seed=seed).warnings[0]
    assert f"Give seed={name!r}" in read(steps, ["load", "step"]).warnings[0]
    assert not read(steps, ["load", "step"], seed=name).warnings


def test_copies_that_no_column_identifies(read):
    runs = sweep(8, 5, 30, np.random.default_rng(2))[["load", "level"]]
    assert "occurs on 30 rows" in read(runs, ["load"], ["level"]).warnings[0]


@pytest.mark.parametrize("order", [["run"], ["load", "wait"], ["load", "cost"]])
@pytest.mark.parametrize("mean", [0.05, 3, 200])
def test_honest_ties_and_second_outputs_bring_no_warning(read, order, mean):
    rng = np.random.default_rng(3)
    runs = sweep(8, 60, 1, rng).assign(wait=rng.poisson(mean, 480), rep=np.arange(480) % 60)
    runs["experiment"] = runs.run // 60
    runs["cost"] = 2 * runs.wait + 1000 * runs.experiment
    runs["time"] = rng.poisson(5, 480)
    runs["served"] = rng.binomial(runs.wait, 0.8)
    assert not read(runs.sort_values(order), ["load"]).warnings


def test_a_column_for_each_replication_brings_a_note(read):
    wide = pd.DataFrame(np.random.default_rng(4).random((12, 4)))
    for names, outputs, is_noted in [
        (["rep1", "rep2", "rep3"], ["rep1", "rep2", "rep3"], True),
        (["wait_run_1", "wait_run_2", "cost"], ["wait_run_1"], True),
        (["1", "2", "3"], ["1", "2", "3"], True),
        (["y1", "y2", "cost"], ["y1", "y2"], False),
    ]:
        found = read(wide.set_axis(["load", *names], axis=1), ["load"], outputs)
        assert any("melt(" in note for note in found.notes) == is_noted
