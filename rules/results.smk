# The paper's results and the extensions. scripts/planning/products.py lists what needs what.

from mlmc_core.workflow.scripts.planning.code import EXPERIMENTS
from mlmc_core.workflow.scripts.planning.products import FIGURES, PAGES, TABLES

for experiment in EXPERIMENTS:

    rule:
        name:
            f"simulate_{experiment}"
        output:
            f"{RESULTS}/runs/{experiment}/{{name}}/{{digest}}/{{start}}-{{stop}}.json",
        log:
            f"{RESULTS}/logs/{experiment}/{{name}}/{{digest}}/{{start}}-{{stop}}.log",
        wildcard_constraints:
            start=r"\d+",
            stop=r"\d+",
        conda:
            CONDA
        # As resources, the caps can change without making a finished run out of date.
        resources:
            **plan.settings["limits"],
        params:
            identity=directives.identity,
        shell:
            'python3 -P "$MLMC_JOB" simulate {params.identity:q} {wildcards.start} '
            "{wildcards.stop} {resources.max_cost} {resources.max_points} -- {output:q} 2> {log:q}"


for script, tables in TABLES.items():
    job = plan.report("tables", script)

    rule:
        name:
            f"tabulate_{script}"
        input:
            records=plan.records(script),
            stamps=directives.stamps_needed(job),
        output:
            plan.reported(report, tables, "csv", "Tables"),
            plan.formats(tables, "md", "tex"),
            stamp=directives.stamp(job),
        log:
            f"{RESULTS}/logs/tabulate_{script}.log",
        conda:
            CONDA
        params:
            job=directives.description(job),
        shell:
            'python3 -P "$MLMC_JOB" build {params.job:q} 2> {log:q}'


for figure, sources in FIGURES.items():
    job = plan.report("figures", figure)

    rule:
        name:
            f"plot_{figure}"
        input:
            tables=plan.files(*sources),
            records=plan.records(figure),
            stamps=directives.stamps_needed(job),
        output:
            plan.reported(report, [figure], "png", "Figures"),
            plan.formats([figure], "pdf"),
            stamp=directives.stamp(job),
        log:
            f"{RESULTS}/logs/plot_{figure}.log",
        conda:
            CONDA
        params:
            job=directives.description(job),
        shell:
            'python3 -P "$MLMC_JOB" build {params.job:q} 2> {log:q}'


for page in PAGES:
    job = plan.report("pages", page)

    rule:
        name:
            f"write_{page}"
        input:
            shown=plan.shown_on(page),
            stamps=directives.stamps_needed(job),
        output:
            f"{RESULTS}/{page}.md",
            stamp=directives.stamp(job),
        log:
            f"{RESULTS}/logs/write_{page}.log",
        conda:
            CONDA
        params:
            job=directives.description(job),
        shell:
            'python3 -P "$MLMC_JOB" build {params.job:q} 2> {log:q}'
