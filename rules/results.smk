# The paper's results and the extensions. scripts/planning/products.py lists what needs what.

from scripts.planning.code import EXPERIMENTS
from scripts.planning.products import FIGURES, PAGES, TABLES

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
            identity=plan.identity,
        shell:
            "python3 -m scripts.simulate {params.identity:q} {wildcards.start} {wildcards.stop} "
            "{resources.max_cost} {resources.max_points} -- {output:q} 2> {log:q}"


for script, tables in TABLES.items():

    rule:
        name:
            f"tabulate_{script}"
        input:
            records=plan.records(script),
            stamp=plan.stamp("tables", script),
        output:
            plan.reported(report, tables, "csv", "Tables"),
            plan.formats(tables, "md", "tex"),
        log:
            f"{RESULTS}/logs/tabulate_{script}.log",
        conda:
            CONDA
        params:
            job=plan.job("tables", script),
        shell:
            "python3 -m scripts.build {params.job:q} 2> {log:q}"


for figure, sources in FIGURES.items():

    rule:
        name:
            f"plot_{figure}"
        input:
            tables=plan.files(*sources),
            records=plan.records(figure),
            stamp=plan.stamp("figures", figure),
        output:
            plan.reported(report, [figure], "png", "Figures"),
            plan.formats([figure], "pdf"),
        log:
            f"{RESULTS}/logs/plot_{figure}.log",
        conda:
            CONDA
        params:
            job=plan.job("figures", figure),
        shell:
            "python3 -m scripts.build {params.job:q} 2> {log:q}"


for page in PAGES:

    rule:
        name:
            f"write_{page}"
        input:
            shown=plan.shown_on(page),
            stamp=plan.stamp("pages", page),
        output:
            f"{RESULTS}/{page}.md",
        log:
            f"{RESULTS}/logs/write_{page}.log",
        conda:
            CONDA
        params:
            job=plan.job("pages", page),
        shell:
            "python3 -m scripts.build {params.job:q} 2> {log:q}"
