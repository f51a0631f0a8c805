# The targets. rules/paper.smk makes the paper's tables and figures; see docs/workflow.md.

import sys

from snakemake.utils import min_version

min_version("9.27")

# A checkout runs its own library, whatever else is installed.
sys.path.insert(0, str(workflow.current_basedir))
import mlmc_core

del sys.path[0]

from mlmc_core.workflow.scripts.planning.directives import CONDA, FIRST, Directives

directives = Directives(workflow, config)
plan = directives.plan
jobs = {name: plan.report(name) for name in plan.reports}
reported = directives.reported(report)
RESULTS = plan.results


report: "scripts/summary/workflow.rst"


rule all:
    """This is the default: summary.md, and all below but hetgpy and peers."""
    input:
        f"{RESULTS}/summary.md",
        f"{RESULTS}/paper.md",
        f"{RESULTS}/extensions.md",
        directives.note_default_target,


rule accuracy:
    """Make Table 1, its slopes and Figure 2."""
    input:
        f"{RESULTS}/tables/cost_ratio.csv",
        f"{RESULTS}/tables/slopes.csv",
        f"{RESULTS}/figures/cost.png",


rule sensitivity:
    """Make Table 2, its sampling floors and Figure 3."""
    input:
        f"{RESULTS}/tables/sobol_mse.csv",
        f"{RESULTS}/tables/output_variance.csv",
        f"{RESULTS}/figures/ishigami.png",


rule paper:
    """Make all the paper's tables and figures, in paper.md."""
    input:
        f"{RESULTS}/paper.md",


rule readings:
    """Repeat both tables under other readings of the paper."""
    input:
        f"{RESULTS}/tables/readings.csv",
        f"{RESULTS}/tables/readings_slopes.csv",
        f"{RESULTS}/tables/readings_sobol.csv",
        f"{RESULTS}/tables/sobol_diagnoses.csv",


rule extensions:
    """Test the adaptive method and the theory, in extensions.md."""
    input:
        f"{RESULTS}/extensions.md",


rule hetgpy:
    """Compare with hetGPy, which must be installed."""
    input:
        f"{RESULTS}/tables/hetgpy.csv",


rule peers:
    """Compare with other libraries, in peers.md. This is slow."""
    input:
        f"{RESULTS}/peers.md",


rule studies:
    """Study your own simulators, which a config file defines."""
    input:
        plan.study_files(),
    message:
        f"Studies: {', '.join(plan.studies) or 'none are defined. Give yours with --configfile.'}"


include: "rules/paper.smk"
include: "rules/extensions.smk"
include: "rules/studies.smk"
