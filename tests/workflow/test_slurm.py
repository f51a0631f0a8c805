"""The SLURM profile, through `sbatch` on a real one-node cluster."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

TABLE = "results/tables/cost_ratio.csv"
PRIVATE = ["unshare", "--mount", "--net"]
TOOLS = ("unshare", "ip", "munged", "slurmctld", "slurmd", "sbatch")


@pytest.fixture
def cluster():
    reason = None
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        reason = f"needs {', '.join(missing)}"
    elif os.geteuid() or subprocess.run([*PRIVATE, "true"], capture_output=True).returncode:
        reason = "needs root, and private mount and network namespaces"
    if reason:
        (pytest.fail if os.environ.get("REQUIRE_SLURM") else pytest.skip)(reason)
    return [*PRIVATE, "bash", Path(__file__).with_name("one_node_slurm.sh")]


def test_slurm_gives_the_local_table_and_retries_with_more(cluster, fresh, baseline):
    (fresh.path / "flaky.py").write_text(
        "import os\n"
        "if not os.path.exists('tried'):\n"
        "    open('tried', 'w').close()\n"
        "    raise MemoryError\n"
        "def simulate(x, rng): return x[0] * rng.normal()\n"
    )
    study = {"model": "flaky.py:simulate", "bounds": {"a": [1, 2]}, "budget": 500, "threads": 2}
    fresh.set("studies.flaky", study)
    polling = ["--slurm-status-command=squeue", "--slurm-init-seconds-before-status-checks=2"]
    fresh.snakemake(TABLE, "studies", "--profile=profiles/slurm", *polling, wrapper=cluster)

    assert (fresh.path / TABLE).read_bytes() == (baseline.path / TABLE).read_bytes()
    assert fresh.table("results/studies/flaky/levels.csv").cost.sum() <= 500
    jobs = [line.split()[:4] for line in (fresh.path / "slurm-jobs.txt").read_text().splitlines()]
    assert sorted(state for state, cpus, *_ in jobs if cpus == "1") == ["COMPLETED"] * 4
    assert sorted(job for job in jobs if job[1] == "2") == [
        ["COMPLETED", "2", "2000M", "2:00:00"],
        ["FAILED", "2", "1000M", "1:00:00"],
    ]
