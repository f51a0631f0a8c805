"""External programs."""

import os
import shlex

import numpy as np
import psutil
import pytest
from helpers import BOUNDS, SIGMAS

from mlmc_core import CacheError, Model, SimulationError, estimate_variance
from mlmc_core.toolkit.models.model import simulator_of


@pytest.fixture
def program(tmp_path):
    def model(script, extra="", **options):
        (tmp_path / "my sim.sh").write_text(script)
        return Model.command(
            f"sh 'my sim.sh' {{sigma}} {{seed}} {extra}", BOUNDS, cwd=tmp_path, **options
        )

    return model


def test_seeds_are_31_bit_and_shared_within_a_replication(program, tmp_path):
    fit = estimate_variance(program('echo "$2" >> seeds; echo $(($2 % 7))'), budget=120, rng=1)
    seeds = list(map(int, (tmp_path / "seeds").read_text().split()))
    assert len(seeds) == fit.cost
    assert 0 < min(seeds) < max(seeds) < 2**31
    assert len(set(seeds[:76])) == 4  # the pilot's replications


def test_no_shell_reads_the_command(program, tmp_path):
    text = "$(touch made); {other} > out *"
    simulator_of(program('printf %s "$3" > given; echo 1', shlex.quote(text))).caller(1)(np.ones(1))
    assert (tmp_path / "given").read_text() == text
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("output", [r"\357\273\2772", r"\377\3762\000", r"caf\351\r\n2\r\n"])
def test_encodings(program, output):
    assert simulator_of(program(f"printf '{output}'")).caller(1)(np.ones(1)) == 2


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 1; echo no licence >&2; exit 3", "(?s)status 3.*no licence"),
        ("echo 1 >&2", "no number on standard output"),
        ("echo 1,5", "decimal comma"),
        ("kill -9 $$", "status -9"),
    ],
)
def test_failures_name_the_point_and_the_seed(program, script, message):
    with pytest.raises(SimulationError, match=message) as caught:
        estimate_variance(program(script), budget=80, rng=1)
    assert f"'my sim.sh' {caught.value.point['sigma']} {caught.value.seed}" in str(caught.value)


def test_a_hanging_program_is_stopped_with_its_children(program, tmp_path):
    model = program("echo waiting; sleep 600 & echo $! > child; wait", timeout=1)
    with pytest.raises(SimulationError, match=r"(?s)timed out after 1 s.*waiting"):
        estimate_variance(model, budget=80, rng=1)
    child = int((tmp_path / "child").read_text())
    try:
        psutil.Process(child).wait(2)
    except psutil.TimeoutExpired:
        assert psutil.Process(child).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        assert not psutil.pid_exists(child)


def test_a_missing_program():
    with pytest.raises(SimulationError, match="could not start"):
        estimate_variance(Model.command(f".{os.sep}absent {{sigma}} {{seed}}", BOUNDS), budget=80)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("sim {sigma}", "{seed} is missing"),
        ("sim {sgima} {seed}", "{sigma} is missing"),
        ("sim '", "split"),
        (" ", "names a program"),
    ],
)
def test_bad_templates(command, message):
    with pytest.raises(ValueError, match=message):
        Model.command(command, BOUNDS)


def test_a_cache_survives_a_repair_but_not_a_new_model(program, tmp_path):
    options = {"budget": 100, "rng": 1, "cache": tmp_path / "cache"}
    failing = 'echo >> calls; [ "$(wc -l < calls)" -lt 60 ] && echo $(($2 % 7))'
    with pytest.raises(SimulationError):
        estimate_variance(program(failing), **options)
    repaired = program("echo >> later; echo $(($2 % 7))")
    fit = estimate_variance(repaired, **options)
    assert (tmp_path / "later").stat().st_size < fit.cost
    assert (
        fit.variance(SIGMAS) == estimate_variance(repaired, budget=100, rng=1).variance(SIGMAS)
    ).all()
    with pytest.raises(CacheError, match="another model"):
        estimate_variance(program("echo $(($2 % 11))"), **options)
