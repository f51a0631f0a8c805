# Whether MLMC pays: a convergence test, and a plain smoother of the same cost.

from mlmc_core.workflow.scripts.comparison import plan as comparison

CHANGED_HERE = changed(settings, "seed", "accuracy", "readings", "convergence", "comparison")


rule simulate_pilot:
    """One pilot for each example. It needs neither targets nor a true variance."""
    output:
        record("pilot/{name}"),
    log:
        record_log("pilot/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=1000, minutes_per_replication=120),
    params:
        **simulates_with("scripts/comparison/simulate_pilot.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule tabulate_convergence:
    """Its levels and rates, each method's forecast cost, and settings for Algorithm 1."""
    input:
        records("tabulate_convergence", comparison.pilots, needs=accuracy.NEEDS),
        trigger("tabulate_convergence"),
    output:
        convergence=table("convergence"),
        convergence_rates=table("convergence_rates"),
        forecast=table("forecast"),
        suggested=result("suggested.yaml"),
    log:
        log_of("tabulate_convergence"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/comparison/tabulate_convergence.py"),
    shell:
        BUILD


rule plot_convergence:
    input:
        trigger("plot_convergence"),
        convergence=rules.tabulate_convergence.output.convergence,
        convergence_rates=rules.tabulate_convergence.output.convergence_rates,
    output:
        convergence_figure=figure("convergence", caption="convergence_figure"),
    log:
        log_of("plot_convergence"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/comparison/plot_convergence.py"),
    shell:
        BUILD


rule write_convergence:
    """It reads the pilots too, since their times are in no table."""
    input:
        records("write_convergence", comparison.pilots),
        trigger("write_convergence"),
        **made_by(rules.tabulate_convergence, rules.plot_convergence),
    output:
        convergence_page=result("convergence.md"),
    log:
        log_of("write_convergence"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/comparison/write_convergence.py", changed=CHANGED_HERE),
    shell:
        BUILD


rule simulate_plain:
    """The plain smoother. Its job reads MLMC's records, for their mean cost."""
    input:
        earlier_records,
    output:
        record("plain/{name}"),
    log:
        record_log("plain/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=1000, minutes_per_replication=60),
    params:
        **simulates_with("scripts/comparison/simulate_plain.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule tabulate_equal_cost:
    input:
        records("tabulate_equal_cost", comparison.equal_cost),
        trigger("tabulate_equal_cost"),
        cost_ratio=rules.tabulate_accuracy.output.cost_ratio,
    output:
        equal_cost=table("equal_cost"),
    log:
        log_of("tabulate_equal_cost"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/comparison/tabulate_equal_cost.py"),
    shell:
        BUILD


rule simulate_suggested:
    """Algorithm 1 on the paper's examples, with the settings that their pilots suggest."""
    input:
        earlier_records,
    output:
        record("suggested/{name}"),
    log:
        record_log("suggested/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=800, minutes_per_replication=1),
    params:
        **simulates_with("scripts/comparison/simulate_suggested.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule tabulate_suggested:
    input:
        records("tabulate_suggested", comparison.suggested),
        trigger("tabulate_suggested"),
    output:
        suggested_runs=table("suggested_runs"),
    log:
        log_of("tabulate_suggested"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/comparison/tabulate_suggested.py"),
    shell:
        BUILD


rule write_comparison:
    input:
        trigger("write_comparison"),
        **made_by(rules.tabulate_equal_cost, rules.write_convergence),
        **made_by(rules.tabulate_suggested, when=papers_examples(settings)),
        cost_ratio=rules.tabulate_accuracy.output.cost_ratio,
        convergence_rates=rules.tabulate_convergence.output.convergence_rates,
    output:
        comparison=result("comparison.md"),
    log:
        log_of("write_comparison"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/comparison/write_comparison.py", changed=CHANGED_HERE),
    shell:
        BUILD
