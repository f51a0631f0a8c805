"""A user's own simulators and runs: `plan` checks a study, and `run` is its job."""

from typing import Any

Study = dict[str, Any]
