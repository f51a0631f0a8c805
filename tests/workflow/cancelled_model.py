"""An own example's model for test_slurm.py. It cancels its job after one macro-replication."""

import itertools
import os
import subprocess
import time
from pathlib import Path

SECONDS_BEFORE_A_SAVE = 1.1
calls = itertools.count()


def simulate(x, u):
    job = os.environ["SLURM_JOB_ID"]
    if not Path("cancelled").exists() and any(Path().glob("results/runs/own_example/**/0-1.json")):
        Path("cancelled").touch()
        subprocess.run(["scancel", job], check=True)
        time.sleep(600)
    if next(calls) == 2:
        time.sleep(SECONDS_BEFORE_A_SAVE)
    with Path(f"noise-of-{job}").open("a") as noise:
        print(*set(u.ravel()), file=noise)
    return x[:, 0] * u
