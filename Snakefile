# The targets. rules/paper.smk makes the paper's tables and figures; see docs/workflow.md.

import sys

from snakemake.utils import min_version

min_version("8.30")

# A checkout runs its own library, whatever else is installed.
sys.path.insert(0, str(workflow.current_basedir))
import mlmc_core

del sys.path[0]

from mlmc_core.workflow.scripts.engine.planning.directives import FIRST, PLANNED, Directives, needs
from mlmc_core.workflow.scripts.engine.planning.environments import conda_directive

directives = Directives(workflow, config)
plan = directives.plan
jobs = {name: plan.report(name) for name in plan.reports}
RESULTS = plan.results
CONDA = conda_directive()
# As resources, the caps can change without making a finished run out of date.
LIMITS = plan.settings["limits"]

# The two commands. `params.run` starts mlmc_core/workflow/job.py, which runs a script.
SIMULATE = (
    "{params.run} simulate --log={log:q} {params.script:q} {params.identity:q} "
    "--start={wildcards.start} --stop={wildcards.stop} --record={output:q} "
    "--max-cost={resources.max_cost} --max-points={resources.max_points}"
)
BUILD = "{params.run} build --log={log:q} {params.script:q} {params.job:q} {input.results:q}"


envvars:
    PLANNED,


include: "rules/common.smk"


report: "scripts/summary/workflow.rst"


rule all:
    """This is the default: summary.md, and all below but hetgpy and peers."""
    input:
        f"{RESULTS}/summary.md",
        f"{RESULTS}/paper.md",
        f"{RESULTS}/extensions.md",
        if_it_has_cells("tabulate_planned", f"{RESULTS}/tables/planned_runs.csv"),
        directives.note_studies,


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
        if_it_has_cells("tabulate_planned", f"{RESULTS}/tables/planned_runs.csv"),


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
