# The extensions, the peers and the summary. Each script gets a rule of its own name, shaped like
# those in paper.smk, from what its folder's plan.py declares.

from mlmc_core.workflow.scripts.planning import layout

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
            # As resources, the caps can change without making a finished run out of date.
            resources:
                **plan.settings["limits"],
            params:
                script=layout.relative(layout.script(name)),
                identity=directives.identity,
            shell:
                'python3 -P "$MLMC_JOB" simulate {params.script:q} '
                "{params.identity:q} {wildcards.start} {wildcards.stop} "
                "{resources.max_cost} {resources.max_points} -- {output:q} 2> {log:q}"


for name in plan.reports:
    if not layout.is_the_papers(name):

        rule:
            name:
                name
            input:
                plan.inputs(name),
                stamps=directives.stamps_needed(jobs[name]),
            output:
                [reported(path) for path in plan.files(*plan.reports[name].products)],
                plan.other_outputs(name),
                stamp=directives.stamp(jobs[name]),
            log:
                f"{RESULTS}/logs/{name}.log",
            conda:
                CONDA
            params:
                script=layout.relative(layout.script(name)),
                job=directives.description(jobs[name]),
            shell:
                'python3 -P "$MLMC_JOB" build {params.script:q} {params.job:q} 2> {log:q}'
