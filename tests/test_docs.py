"""The examples in the documentation run, and its links lead somewhere."""

import re
import subprocess
import sys

import pytest
from helpers import ROOT

import mlmc_core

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


def test_the_api_reference_is_complete():
    reference = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in mlmc_core.__all__ if f"`{name}" not in reference] == []
