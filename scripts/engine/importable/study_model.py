"""Stands for the user's model in a process that it starts, and is replaced by it."""

import runpy
from pathlib import Path

# By its path, since joblib's processes may be unable to import a checkout's mlmc_core.
runpy.run_path(str(Path(__file__).parents[1] / "user_code.py"))["load_in_child"](__name__)
