# The extensions, the peers and the summary. Each script gets a rule of its own name, shaped like
# those in paper.smk, from what its folder's plan.py declares.

from mlmc_core.workflow.scripts.engine.planning import layout
from mlmc_core.workflow.scripts.engine.planning.reports import Figure, Page

LIGHT = needs(mem_mb=500, minutes_per_replication=1 / 40)
MEDIUM = needs(mem_mb=800, minutes_per_replication=1 / 6)
SLOW = needs(mem_mb=800, minutes_per_replication=1)
HEAVY = needs(mem_mb=1700, minutes_per_replication=3)
# An experiment that is not listed gets SLOW.
NEEDS = {
    **dict.fromkeys(["decay", "regimes", "normality", "single_level"], LIGHT),
    **dict.fromkeys(["hetgpy", "level_variances"], MEDIUM),
    **dict.fromkeys(["indices", "peer_indices", "peer_libraries"], HEAVY),
}

for experiment in layout.experiments():
    name = f"simulate_{experiment}"
    if not layout.is_the_papers(name):

        rule:
            name:
                name
            output:
                f"{RESULTS}/runs/{experiment}/{{name}}/{{digest}}/{{start}}-{{stop}}.json",
            log:
                f"{RESULTS}/logs/{experiment}/{{name}}/{{digest}}/{{start}}-{{stop}}.log",
            conda:
                CONDA
            resources:
                **NEEDS.get(experiment, SLOW),
                **LIMITS,
            params:
                run=directives.run,
                script=layout.relative(layout.script(name)),
                identity=directives.identity,
                replications=replications,
            message:
                "{rule}: {wildcards.name}, {params.replications}"
            shell:
                SIMULATE


for name, declared in plan.reports.items():
    if not layout.is_the_papers(name):
        reads = plan.inputs(name)
        if isinstance(declared, Page):
            makes = [page(declared.name)]
            if declared.with_paper:
                reads += map(str, rules.write_paper.input.results)
        elif isinstance(declared, Figure):
            makes = figure(declared.name)
        else:
            makes = [file for each in declared.makes for file in table(each)]

        rule:
            name:
                name
            input:
                records=directives.records(name),
                results=reads,
                trigger=trigger(jobs[name]),
            output:
                makes,
                stamp(jobs[name]),
            log:
                f"{RESULTS}/logs/{name}.log",
            conda:
                CONDA
            resources:
                **needs(mem_mb=600),
            params:
                run=directives.run,
                script=layout.relative(layout.script(name)),
                job=directives.description(jobs[name]),
            shell:
                BUILD
