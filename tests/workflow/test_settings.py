import re

import pytest
import yaml
from helpers import ROOT
from hypothesis import given
from hypothesis import strategies as st
from planning import plan_of

from mlmc_core.workflow.scripts.engine.planning import settings
from mlmc_core.workflow.scripts.engine.planning.environments import conda_version
from mlmc_core.workflow.scripts.peers.problems.hard_models import HARD_EXAMPLES

STUDY = "studies: {q: {model: 'config/examples/profit.py:profit', %s}}"


def plan(text):
    return plan_of(yaml.safe_load(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sead: 1", "sead is not a known key (did you mean seed)"),
        ("seed: -1", "seed must be at least 0"),
        ("seed: true", "seed must be a whole number"),
        ("accuracy: {griewank: {mise_targets: [1, -1]}}", "mise_targets[1] must be above 0"),
        ("accuracy: {griewank: {mise_targets: [0.01, 1e-2]}}", "mise_targets must not repeat"),
        ("accuracy: {griewank: {mise_targets: 0.1}}", "mise_targets must be a list"),
        ("accuracy: {griewank: {mise_targets: [.nan]}}", "mise_targets[0] must be a finite number"),
        ("accuracy: {griewank: {alpha: '1,5'}}", "alpha must be a finite number; got '1,5'"),
        ("accuracy: {griewank: {alpha: 1000}}", "accuracy.griewank.alpha must give a factor"),
        ("accuracy: {griewank: {alpha: 1e-30}}", "accuracy.griewank.alpha must give a factor"),
        ("sensitivity: {ishigami: {gamma: 2000}}", "ishigami.gamma must give a factor"),
        ("accuracy: {griewank: {mise_targets: [1e-320]}}", "mise_targets[0] must be at least"),
        ("accuracy: {griewank: {replications: 2.5}}", "replications must be a whole number"),
        ("accuracy: {griewank: null, initial_value: null}", "accuracy must keep at least one"),
        ("sensitivity: {ishigami: {budget: 15}}", "ishigami.budget must be at least 16"),
        ("sensitivity: null", "sensitivity must be a mapping"),
        ("readings: {bootstrap: columns}", "bootstrap must be one of rows, pointwise"),
        ("readings: {bandwidth_range: [2, 1]}", "bandwidth_range must have low <= high"),
        ("results_dir: 'a{b}'", "results_dir must be a path without braces"),
        ("studies: {../up: {}}", "studies: a name must be letters"),
        ("studies: {q: {mise: 1}}", "studies.q must have exactly one of model and command"),
        ("studies: {q: {model: sim}}", "model must look like"),
        ("studies: {q: {model: 'no.py:f', bounds: {a: [0, 1]}, mise: 1}}", "there is no no.py"),
        (STUDY % "bounds: {a: [0, 1]}", "exactly one of mise, rtol and budget; got none"),
        (STUDY % "mise: 1", "studies.q.bounds must give"),
        (STUDY % "mise: 1, bounds: {a: [1, 0]}", "bounds.a must have low < high"),
        (STUDY % "mise: 1, bounds: {mean: [0, 1]}", "bounds.mean needs another name"),
        (STUDY % "mise: 1, bounds: {'=1+1': [0, 1]}", "a name must start with a letter"),
        (STUDY % "budget: 50, bounds: {a: [0, 1]}", "q.budget must be at least 80"),
        (STUDY % "budget: 15, bounds: {a: [0, 1]}, method: paper", "q.budget must be at least 16"),
        (STUDY % "sobol: {budget: 63, inputs: {a: {distribution: norm}}}", "must be at least 64"),
        (STUDY.replace(":profit", ":proft") % "mise: 1, bounds: {a: [0, 1]}", "has no proft"),
        (STUDY % "sobol: {budget: 1000}", "sobol must have the keys budget, inputs"),
    ],
)
def test_a_bad_setting_names_its_key_and_rule(text, message):
    with pytest.raises(settings.SettingsError, match=re.escape(message)):
        plan(text)


@pytest.mark.parametrize(
    "spelling", ["10000", "1e4", "1E4", "10_000", "'10000'", "'10_000'", "10000.0"]
)
def test_numbers_as_people_type_them(spelling):
    budget = settings.load(yaml.safe_load(f"sensitivity: {{ishigami: {{budget: {spelling}}}}}"))[
        "sensitivity"
    ]["ishigami"]["budget"]
    assert (budget, type(budget)) == (10_000, int)


@given(st.integers(0, 2**80))
def test_a_seed_keeps_all_its_digits(seed):
    assert (
        settings._typed(seed, {"type": "integer"})
        == settings._typed(str(seed), {"type": "integer"})
        == seed
    )


def test_words_from_the_command_line():
    loaded = settings.load(
        {"extensions": {"hetgpy": {"in_summary": "True"}}, "accuracy": {"griewank": "null"}}
    )
    assert loaded["extensions"]["hetgpy"]["in_summary"] is True
    assert list(loaded["accuracy"]) == ["initial_value"]


def keys(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", {})
        for inner in [*schema.get("properties", {}).values(), schema.get("additionalProperties")]:
            yield from keys(inner)


def test_the_readme_explains_every_key():
    schema, readme = (
        settings.read_yaml(ROOT / "config/schema.yaml"),
        (ROOT / "config/README.md").read_text(),
    )
    assert [key for key in keys(schema) if not re.search(rf"[`.]{key}[`.]", readme)] == []
    names = schema["properties"]["extensions"]["properties"]["hard_models"]["properties"]["names"]
    assert names["items"]["enum"] == list(HARD_EXAMPLES)


def test_the_conda_environment_has_the_versions_on_which_run_records_depend():
    pinned = (ROOT / "envs/requirements.txt").read_text().split()
    for package in ("numpy", "scipy", "scikit-learn", "snakemake"):
        assert f"{package}=={conda_version(package)}" in pinned
