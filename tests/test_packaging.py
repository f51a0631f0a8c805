"""Each way of installing gives a working, typed library outside the checkout."""

import os
import shutil
import subprocess
import sys
from importlib import metadata

import pytest
from helpers import ROOT

USE = """
import sys
import mlmc_core
model = mlmc_core.Model(lambda x, rng: rng.normal(), {"a": (0, 1)})
fit = mlmc_core.estimate_variance(model, budget=200)
assert not {"snakemake", "yaml", "scripts"} & set(sys.modules)
print(fit.cost, mlmc_core.__file__)
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["folder", "wheel", "git"])
def test_install(route, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in ("mlmc_core", "scripts"):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    what = source
    if route == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", cwd=source)
        (what,) = source.glob("dist/*.whl")
    elif route == "git":
        author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for step in (["init"], ["add", "."], [*author, "commit", "--message=Test"]):
            run("git", *step, cwd=source)
        what = f"git+{source.as_uri()}"
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, what)

    output = run(
        sys.executable, "-c", USE, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}
    )
    assert output.strip().endswith(str(site / "mlmc_core" / "__init__.py"))
    assert (site / "mlmc_core" / "py.typed").exists()
    assert not (site / "scripts").exists()
    (installed,) = metadata.distributions(path=[str(site)])
    assert all("extra ==" in line for line in installed.requires if "snakemake" in line)
