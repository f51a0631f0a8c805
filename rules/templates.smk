# What all rules share. `params.run` starts mlmc_core/workflow/job.py, which runs the rule's script.


rule any_simulation:
    """A template: run a batch of a cell's macro-replications, and write their record."""
    input:
        ancient(directives.earlier_records),
    output:
        record("template/{name}"),
    log:
        record_log("template/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=800, minutes_per_replication=1),
    message:
        "{rule}: {params.batch}"
    shell:
        "{params.run} simulate --log={log:q} {params.script:q} {params.cell:q} "
        "--start={wildcards.start} --stop={wildcards.stop} --record={output:q} "
        "--max-cost={resources.max_cost} --max-points={resources.max_points}"


rule any_report:
    """A template: make tables, a figure or a page."""
    output:
        result("template/{name}"),
    log:
        log_of("template/{name}"),
    conda:
        CONDA
    resources:
        **needs(mem_mb=600),
    shell:
        "{params.run} build --log={log:q} {params.script:q} {params.job:q}"
