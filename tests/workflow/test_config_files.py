"""Config files as people type and save them."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from snakemake.cli import parse_config
from snakemake.common.configfile import load_configfile

from mlmc_core.workflow.scripts.engine import command
from mlmc_core.workflow.scripts.engine.planning import config_files, settings


def loaded(folder, text, **from_command_line):
    (file := folder / "mine.yaml").write_text(text, encoding="utf-8")
    config = config_files.merged(load_configfile(file), from_command_line)
    return settings.load(config_files.as_typed(config, [file]))


def study(folder, text):
    return loaded(folder, f"studies: {{q: {{{text}}}}}")["studies"]["q"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bounds: {on: [0, 1], yes: [0, 2]}", {"on": [0, 1], "yes": [0, 2]}),
        ("bounds: {no: [010, 020], null: [-010, 0], 1.50: [1e-1, 1_0]}",
         {"no": [10, 20], "null": [-10, 0], "1.50": [0.1, 10]}),
        ("bounds: {a: {integer: [007, 010]}}", {"a": {"integer": [7, 10]}}),
        ("bounds: {a: {categorical: [NO, off, 010, 1:30, 2024-01-01, true, 2, 0.5, '3']}}",
         {"a": {"categorical": ["NO", "off", "010", "1:30", "2024-01-01", True, 2, 0.5, "3"]}}),
        ("bounds: {a: {categorical: [no, yes]}, b: {categorical: [01, 02]}}",
         {"a": {"categorical": [False, True]}, "b": {"categorical": [1, 2]}}),
        ("inputs: [on, true, 1.10, 010]", ["on", "true", "1.10", "010"]),
        ("output: no", "no"),
        ("mended: yes", True),
        ("mended: off", False),
        ("seed: 010", 10),
        ("seed: 0x10", 16),
        ("dask: {options: {walltime: 4:00:00, cores: 2, nanny: no}}",
         {"options": {"walltime": "4:00:00", "cores": 2, "nanny": False}}),
    ],
)  # fmt: skip
def test_names_and_numbers_are_as_typed(tmp_path, text, expected):
    (value,) = study(tmp_path, text).values()
    assert value == expected
    assert json.loads(json.dumps(value)) == expected


@given(st.integers(0, 10**6), st.integers(0, 3))
def test_leading_zeros_change_no_number(tmp_path_factory, number, zeros):
    text = f"seed: {'0' * zeros}{number}"
    assert loaded(tmp_path_factory.mktemp("config"), text)["seed"] == number


def test_a_time_of_day_is_no_number(tmp_path):
    with pytest.raises(config_files.SettingsError, match="must be a finite number; got '1:30'"):
        study(tmp_path, "timeout: 1:30")


def test_the_command_line_wins_and_the_rest_stays_as_typed(tmp_path):
    text = "seed: 1\nstudies: {q: {budget: 100, bounds: {on: [010, 20]}}}"
    found = loaded(tmp_path, text, seed=2, studies={"q": {"budget": "200"}})
    assert found["seed"] == 2
    assert found["studies"]["q"] == {"budget": 200, "bounds": {"on": [10, 20]}}


@pytest.mark.parametrize("from_command_line", [{}, {"seed": 2}])
def test_a_section_of_another_workflows_config(tmp_path, from_command_line):
    text = "other: {seed: 02, x: 1}\nmlmc: {seed: 1, studies: {q: {bounds: {on: [1, 010]}}}}"
    (file := tmp_path / "theirs.yaml").write_text(text)
    config = load_configfile(file)["mlmc"] | from_command_line
    found = settings.load(config_files.as_typed(config, [file]))
    assert found["studies"]["q"]["bounds"] == {"on": [1, 10]}
    assert found["seed"] == from_command_line.get("seed", 1)


@pytest.mark.parametrize("folder", ["2026_12_24", "1.10", "007", "1e3", "true", "results"])
def test_a_results_folder_on_the_command_line_is_as_typed(folder):
    typed = ["results_dir=first", f"results_dir={folder}"]
    config = config_files.as_typed(parse_config(typed), [], typed)
    assert settings.load(config)["results_dir"] == folder


def test_a_name_that_is_already_lost_is_refused():
    with pytest.raises(config_files.SettingsError, match="needs quotes"):
        settings.load({"studies": {"q": {"bounds": {True: [0, 1]}}}})


GOOD = "seed: 1  # a\u00a0comment\nstudies:\n  q:\n    bounds: {a: [0, 1]}\n    budget: 100\n"


def refusal(folder, content):
    (file := folder / "mine.yaml").write_bytes(content)
    with pytest.raises(SystemExit) as stop:
        command.main("--configfile", str(file))
    return str(stop.value)


@pytest.mark.parametrize("space", ["\u00a0", "\u202f", "\u3000"])
def test_a_special_space_in_any_place_is_found(tmp_path, monkeypatch, space):
    monkeypatch.setattr("os.execv", lambda *arguments: None)
    (tmp_path / "good.yaml").write_text(GOOD, encoding="utf-8")
    command.main("--configfile", str(tmp_path / "good.yaml"))
    for place in range(GOOD.index("studies"), len(GOOD)):
        if GOOD[place] == " ":
            line = GOOD.count("\n", 0, place) + 1
            message = refusal(tmp_path, (GOOD[:place] + space + GOOD[place + 1 :]).encode())
            assert f"line {line}, column" in message
            assert "special space" in message
            assert "not valid" not in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("seed: 1\n".encode("utf-16"), "UTF-16"),
        ("seed: 1\n# café\n".encode("cp1252"), "line 2, is not UTF-8"),
        (b"studies:\n\tq: {}\n", "line 2, has a tab"),
        (b"seed: 1\nlimits: a: 1\n", "line 2, is not valid YAML"),
        (
            b"accuracy: {}\nseed: 1\naccuracy: {}\n",
            "line 3, is not valid YAML: `accuracy` stands twice",
        ),
        (b'{"seed": 1,\n\t"seed": 2}', "line 2, is not valid YAML: `seed` stands twice"),
        (b"# nothing\n", "must hold keys"),
    ],
)
def test_a_file_that_snakemake_cannot_read_is_explained(tmp_path, monkeypatch, content, cause):
    monkeypatch.setattr("os.execv", lambda *arguments: None)
    assert cause in refusal(tmp_path, content)
