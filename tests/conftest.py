import os
import signal

# Tests run in several processes, and BLAS threads would only compete with them.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["MPLBACKEND"] = "Agg"

import matplotlib.pyplot as plt
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest tests come early, so that no worker is left with one when the others are done."""
    items.sort(key=lambda item: item.path.stem not in ("test_slurm", "test_quick"))


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


@pytest.fixture
def signals_reach_children():
    """Under `nohup`, or in the background, children would inherit these as ignored."""
    ignored = [s for s in (signal.SIGINT, signal.SIGHUP) if signal.getsignal(s) == signal.SIG_IGN]
    for each in ignored:
        signal.signal(each, lambda *_: None)  # a handler, unlike SIG_IGN, does not survive exec
    yield
    for each in ignored:
        signal.signal(each, signal.SIG_IGN)
