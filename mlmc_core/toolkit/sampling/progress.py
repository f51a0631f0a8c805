"""How far a run has come: a bar, lines in a log, and a warning if the wait will be very long."""

import inspect
import logging
import sys
import traceback
import warnings
from time import perf_counter

from tqdm import tqdm

from mlmc_core.errors import ConvergenceWarning

LONG_RUN_SECONDS = 3600
PATIENCE_SECONDS = 2  # a quicker run shows nothing, and its pace says little
LOG_SECONDS = 10  # or a twentieth of the time so far, if that is longer
logger = logging.getLogger("mlmc_core")


class Progress:
    def __init__(self, with_bar: bool) -> None:
        self._began, self._logged = perf_counter(), 0.0
        self._done = self._simulated = 0
        self._total, self._warned = 0.0, False
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._bar = None
        if with_bar and watched:
            self._bar = tqdm(unit=" outputs", unit_scale=True, delay=PATIENCE_SECONDS, leave=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def advance(self, calls: int, simulated: bool) -> None:
        self._done += calls
        if simulated:
            self._simulated += calls
        if self._bar is not None:
            self._bar.update(calls)
        elapsed = perf_counter() - self._began
        if elapsed - self._logged > max(LOG_SECONDS, elapsed / 20) or (
            not self._logged and elapsed > PATIENCE_SECONDS
        ):
            self._logged = elapsed
            total = f" of about {self._total:,.0f}" if self._total > self._done else ""
            logger.info("%s calls%s, after %.0f s", f"{self._done:,}", total, elapsed)

    def expect(self, total: float) -> None:
        self._total = total
        if self._bar is not None:
            self._bar.total = max(total, self._done)
        elapsed = perf_counter() - self._began
        remaining = (total - self._done) * elapsed / max(self._simulated, 1)
        is_long = self._simulated and elapsed > PATIENCE_SECONDS and remaining > LONG_RUN_SECONDS
        if is_long and not self._warned:
            self._warned = True
            message = (
                f"The projected cost is about {total:.2g} simulator outputs, or "
                f"{remaining / 3600:.2g} more hours at this pace. The run goes on."
            )
            warnings.warn(message, ConvergenceWarning, stacklevel=_users_stacklevel())


def _users_stacklevel() -> int:
    """The `stacklevel` at which the calling function's warning points outside this package."""
    frames = enumerate(traceback.walk_stack(inspect.currentframe()))
    for level, (frame, _) in frames:
        if not frame.f_globals.get("__name__", "").startswith("mlmc_core."):
            return level
    return 1
