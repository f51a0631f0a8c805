"""What a change reruns, on the real workflow."""

import shutil
import sys
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

from scripts.peers.variance import simulate_peer_hetgpy
from scripts.planning import code, layout, reports, settings
from scripts.simulate import replicate

TABLE, TABULATE = "results/tables/cost_ratio.csv", "tabulate_accuracy"
INITIAL_VALUE = {"initial_value/0.1 0-2", "initial_value/0.1 2-4"}
EVERYTHING = {*INITIAL_VALUE, "griewank/10.0 0-2", TABULATE}


def test_nothing(built):
    assert built.jobs() == set()


def test_one_more_target(built):
    before = built.table()
    built.set("accuracy.griewank.mise_targets", [10, 5])
    assert built.jobs() == {"griewank/5.0 0-2", TABULATE}
    assert_frame_equal(built.table()[:2], before)


def test_more_replications(built):
    before = built.records()
    built.set("accuracy.initial_value.replications", 7)
    assert built.jobs() == {"initial_value/0.1 4-6", "initial_value/0.1 6-7", TABULATE}
    assert before.items() < built.records().items()
    assert built.table().replications.tolist() == [7, 2]


def test_fewer_replications_and_back(built, baseline):
    built.set("accuracy.initial_value.replications", 3)
    assert built.jobs() == {TABULATE}
    assert built.table().replications.tolist() == [3, 2]
    built.set("accuracy.initial_value.replications", 4)
    shutil.rmtree(built.path / ".snakemake")
    assert built.jobs() == {TABULATE}
    assert_frame_equal(built.table(), baseline.table())


def test_experiments_that_overlap_share_their_batches(built):
    built.set("alternatives", {"replications": 5, "variants": {}})
    jobs = built.jobs(TABLE, "readings", "--dry-run")
    shared = {job for job in jobs if job.endswith(("4-5", "2-5"))}
    assert shared == {"initial_value/0.1 4-5", "griewank/10.0 2-5"}


def test_a_target_removed(built):
    built.set("accuracy.griewank", None)
    assert built.jobs() == {TABULATE}
    assert built.table().example.tolist() == ["initial_value"]


def test_one_examples_alpha_without_snakemakes_records(built):
    shutil.rmtree(built.path / ".snakemake")
    before = built.table()
    built.set("accuracy.initial_value.alpha", 0.5)
    assert built.jobs() == {*INITIAL_VALUE, TABULATE}
    assert (built.table().mlmc_cost != before.mlmc_cost).tolist() == [True, False]


def test_the_seed(built):
    built.set("seed", 7)
    assert built.jobs(TABLE, "--dry-run") == EVERYTHING


def test_spellings_batch_sizes_and_caps_change_nothing(built):
    built.set("accuracy.initial_value.mise_targets", ["1e-1"])
    built.set("accuracy.initial_value.replications_per_job", 3)
    built.set("limits.max_cost", "2e9")
    assert built.jobs(TABLE, "--config", "accuracy={griewank: {mise_targets: [1E1]}}") == set()


def test_table_code_and_figure_code(built):
    figure = "results/figures/cost.png"
    built.edit("scripts/paper/accuracy/tabulate_accuracy.py", "Our ratio", "Ratio here")
    assert built.jobs(figure) == {TABULATE, "plot_cost"}
    assert "Ratio here" in (built.path / "results/tables/cost_ratio.md").read_text()
    built.edit("scripts/reporting/style.py", "#0072B2", "#000000")
    assert built.jobs(figure, "--dry-run") == {"plot_cost"}


def test_numerical_code(built):
    built.edit("mlmc_core/adaptive/variance.py", "SMALL_QUANTILE = 0.1", "SMALL_QUANTILE = 0.2")
    built.edit("mlmc_core/results/fit_plots.py", "#0072B2", "#000000")
    built.edit("mlmc_core/models/command.py", "could not start", "did not start")
    built.edit("mlmc_core/sampling/cache_file.py", "is in use", "is held")
    built.edit("mlmc_core/paper/kernel.py", "Gaussian kernel smoothing", "Smoothing")
    assert built.jobs(TABLE, "--dry-run") == set()
    built.edit("mlmc_core/paper/kernel.py", "CUTOFF = 6.5", "CUTOFF = 7")
    assert built.jobs(TABLE, "--dry-run") == EVERYTHING


def test_batches_and_cores_do_not_change_results(fresh, baseline):
    fresh.set("accuracy.initial_value.replications_per_job", 3)
    fresh.set("accuracy.griewank.replications_per_job", 1)
    assert len(fresh.jobs(TABLE, "--set-threads", "simulate_accuracy=2")) == 5  # one at a time
    assert (fresh.path / TABLE).read_bytes() == (baseline.path / TABLE).read_bytes()


def test_hetgpys_sequential_design_repeats():
    pytest.importorskip("hetgpy")
    arguments = {"problem": "yuan_wahba", "budget": 1024, "design": "sequential"}
    first, second = (simulate_peer_hetgpy.replicate(1, None, **arguments) for _ in range(2))
    assert first == second


@pytest.mark.parametrize(
    "experiment", sorted(set(layout.experiments()) - {"hetgpy", "peer_hetgpy"})
)
def test_an_experiment_calls_only_the_code_in_its_digest(experiment):
    quick = settings.load(settings.read_yaml(settings.ROOT / "config" / "quick.yaml"))
    every_cell = (cell for report in reports.declared().values() for cell in report.cells(quick))
    cell = next(cell for cell in every_cell if cell.experiment == experiment)
    identity = {"experiment": experiment, "name": cell.name, "arguments": cell.arguments, "seed": 1}
    replicate(identity, range(1), quick["limits"])  # imports run code too
    called = set()
    sys.setprofile(lambda frame, event, argument: called.add(frame.f_code.co_filename))
    try:
        replicate(identity, range(1), quick["limits"])
    finally:
        sys.setprofile(None)
    in_core = {path for path in map(Path, called) if settings.ROOT / "mlmc_core" in path.parents}
    assert in_core
    assert in_core <= set(code.simulation_files(experiment))


@pytest.mark.parametrize(
    "experiment",
    ["accuracy", "sensitivity", "diagnosis", "decay", "regimes", "normality", "level_variances"],
)
def test_the_papers_experiments_rest_on_the_papers_code_alone(experiment):
    files = code.simulation_files(experiment)
    assert not {path.parent.name for path in files} & {"adaptive", "sobol", "results", "problems"}
    assert not {path.stem for path in files} & {"command", "cache", "runner"}
