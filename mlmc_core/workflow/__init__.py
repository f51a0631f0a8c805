"""The way into the Snakemake workflow, whether it is installed or in a checkout.

A wheel has the Snakefile, scripts/ and the rest in this folder. A checkout has them at its top.
Either way they are imported as `mlmc_core.workflow.scripts`, since users have a `scripts` too.
"""

from pathlib import Path

CORE = Path(__file__).resolve().parents[1]
IS_INSTALLED = (CORE / "workflow" / "Snakefile").exists()
ROOT = CORE / "workflow" if IS_INSTALLED else CORE.parent
SNAKEFILE = str(ROOT / "Snakefile")

if not IS_INSTALLED:
    __path__.append(str(ROOT))
