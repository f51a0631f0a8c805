"""The examples in the documentation run, and its links lead somewhere."""

import importlib
import pkgutil
import re
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT

import mlmc_core
from mlmc_core.toolkit import adaptive

PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [*filter(python_blocks, PAGES)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    """A page's blocks make one script. A `text` block right after one is what it prints."""
    (tmp_path / "page.py").write_text("\n".join(python_blocks(page)))
    done = subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "page.py"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for printed in re.findall(
        r"^```\n\n```text\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL
    ):
        assert printed in done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_methods_page_has_every_number_of_the_adaptive_method():
    """With its value on the same line. Indices and chunk sizes change no result."""
    exempt = {"COMMON", "SMOOTH", "OWN", "ROUGH", "ADDITIVE", "DECAY", "SLOPE", "POINTS_AT_ONCE"}
    exempt |= {"RIPPLE", "ROWS_TO_KEEP", "OUTPUTS_TO_KEEP"}
    page = (ROOT / "docs" / "method.md").read_text()
    lines, missing = page[page.index("### The numbers") :].splitlines(), set()
    for module in pkgutil.iter_modules(adaptive.__path__, f"{adaptive.__name__}."):
        for name, value in vars(importlib.import_module(module.name)).items():
            if name.isupper() and name not in exempt and isinstance(value, int | float | tuple):
                numbers = [
                    re.escape(f"{round(each, 3) if each > 0.1 else each:g}")
                    for each in np.ravel(value)
                ]
                pattern = rf"`{name}`.*[ ,]{', '.join(numbers)}(?![.\d]\d|\d)"
                if not any(re.search(pattern, line) for line in lines):
                    missing.add(name)
    assert missing == set()


def test_the_api_reference_is_complete():
    reference = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in mlmc_core.__all__ if f"`{name}" not in reference] == []
