# settings → run records → tables → figures → pages. docs/workflow.md lists the targets.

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
    input:
        f"{RESULTS}/summary.md",
        f"{RESULTS}/paper.md",
        f"{RESULTS}/extensions.md",


rule accuracy:
    input:
        plan.files("cost_ratio", "slopes", "cost.png"),


rule sensitivity:
    input:
        plan.files("sobol_mse", "output_variance", "ishigami.png"),


rule paper:
    input:
        f"{RESULTS}/paper.md",


rule readings:
    input:
        plan.files("readings", "readings_slopes", "readings_sobol", "sobol_diagnoses"),


rule extensions:
    input:
        f"{RESULTS}/extensions.md",


rule hetgpy:
    input:
        plan.files("hetgpy"),


rule peers:
    input:
        f"{RESULTS}/peers.md",


rule studies:
    input:
        plan.study_files(),
    message:
        f"Studies: {', '.join(plan.studies) or 'none are defined. Give yours with --configfile.'}"


include: "rules/paper.smk"
include: "rules/extensions.smk"
include: "rules/studies.smk"
