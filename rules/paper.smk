# The paper's results: settings → run records → tables → figures → paper.md.
#
# A simulation's wildcards are the cell's `name`, such as griewank/0.01, the `digest` of its settings
# and code, and a range of macro-replications. The plan.py beside each script lists the cells, and
# `plan.records` turns them into paths. Every other job writes a stamp, and runs again when its stamp
# no longer fits the settings, the code or the files. $MLMC_JOB is mlmc_core/workflow/job.py, which
# runs the script with this copy of the library.


rule simulate_accuracy:
    """Run Algorithm 1 and SMC for one example and one of its `accuracy.*.mise_targets`."""
    output:
        f"{RESULTS}/runs/accuracy/{{name}}/{{digest}}/{{start}}-{{stop}}.json",
    log:
        f"{RESULTS}/logs/accuracy/{{name}}/{{digest}}/{{start}}-{{stop}}.log",
    priority: directives.priority("accuracy")
    conda:
        CONDA
    # As resources, the caps can change without making a finished run out of date.
    resources:
        **plan.settings["limits"],
    params:
        identity=directives.identity,
    shell:
        'python3 -P "$MLMC_JOB" simulate scripts/paper/accuracy/simulate_accuracy.py '
        "{params.identity:q} {wildcards.start} {wildcards.stop} "
        "{resources.max_cost} {resources.max_points} -- {output:q} 2> {log:q}"


rule tabulate_accuracy:
    """Make Table 1, SMC's cost over MLMC's at each target, and fit the slopes of the costs."""
    input:
        plan.records("tabulate_accuracy"),
        stamps=directives.stamps_needed(jobs["tabulate_accuracy"]),
    output:
        reported(f"{RESULTS}/tables/cost_ratio.csv"),
        multiext(f"{RESULTS}/tables/cost_ratio", ".md", ".tex"),
        reported(f"{RESULTS}/tables/slopes.csv"),
        multiext(f"{RESULTS}/tables/slopes", ".md", ".tex"),
        stamp=directives.stamp(jobs["tabulate_accuracy"]),
    log:
        f"{RESULTS}/logs/tabulate_accuracy.log",
    priority: FIRST
    conda:
        CONDA
    params:
        job=directives.description(jobs["tabulate_accuracy"]),
    shell:
        'python3 -P "$MLMC_JOB" build scripts/paper/accuracy/tabulate_accuracy.py '
        "{params.job:q} 2> {log:q}"


rule plot_cost:
    """Draw Figure 2, cost against the target."""
    input:
        f"{RESULTS}/tables/cost_ratio.csv",
        f"{RESULTS}/tables/slopes.csv",
        stamps=directives.stamps_needed(jobs["plot_cost"]),
    output:
        reported(f"{RESULTS}/figures/cost.png"),
        f"{RESULTS}/figures/cost.pdf",
        stamp=directives.stamp(jobs["plot_cost"]),
    log:
        f"{RESULTS}/logs/plot_cost.log",
    priority: FIRST
    conda:
        CONDA
    params:
        job=directives.description(jobs["plot_cost"]),
    shell:
        'python3 -P "$MLMC_JOB" build scripts/paper/accuracy/plot_cost.py '
        "{params.job:q} 2> {log:q}"


rule plot_true_variance:
    """Draw Figure 1, the true variance functions."""
    input:
        stamps=directives.stamps_needed(jobs["plot_true_variance"]),
    output:
        reported(f"{RESULTS}/figures/true_variance.png"),
        f"{RESULTS}/figures/true_variance.pdf",
        stamp=directives.stamp(jobs["plot_true_variance"]),
    log:
        f"{RESULTS}/logs/plot_true_variance.log",
    priority: FIRST
    conda:
        CONDA
    params:
        job=directives.description(jobs["plot_true_variance"]),
    shell:
        'python3 -P "$MLMC_JOB" build scripts/paper/accuracy/plot_true_variance.py '
        "{params.job:q} 2> {log:q}"


rule simulate_sensitivity:
    """Estimate the Ishigami function's indices by four methods, as `sensitivity.ishigami` says."""
    output:
        f"{RESULTS}/runs/sensitivity/{{name}}/{{digest}}/{{start}}-{{stop}}.json",
    log:
        f"{RESULTS}/logs/sensitivity/{{name}}/{{digest}}/{{start}}-{{stop}}.log",
    priority: directives.priority("sensitivity")
    conda:
        CONDA
    resources:
        **plan.settings["limits"],
    params:
        identity=directives.identity,
    shell:
        'python3 -P "$MLMC_JOB" simulate scripts/paper/sensitivity/simulate_sensitivity.py '
        "{params.identity:q} {wildcards.start} {wildcards.stop} "
        "{resources.max_cost} {resources.max_points} -- {output:q} 2> {log:q}"


rule tabulate_sensitivity:
    """Make Table 2, the indices' mean squared errors, and the table of its sampling floors."""
    input:
        plan.records("tabulate_sensitivity"),
        stamps=directives.stamps_needed(jobs["tabulate_sensitivity"]),
    output:
        reported(f"{RESULTS}/tables/sobol_mse.csv"),
        multiext(f"{RESULTS}/tables/sobol_mse", ".md", ".tex"),
        reported(f"{RESULTS}/tables/output_variance.csv"),
        multiext(f"{RESULTS}/tables/output_variance", ".md", ".tex"),
        stamp=directives.stamp(jobs["tabulate_sensitivity"]),
    log:
        f"{RESULTS}/logs/tabulate_sensitivity.log",
    priority: FIRST
    conda:
        CONDA
    params:
        job=directives.description(jobs["tabulate_sensitivity"]),
    shell:
        'python3 -P "$MLMC_JOB" build scripts/paper/sensitivity/tabulate_sensitivity.py '
        "{params.job:q} 2> {log:q}"


rule plot_ishigami:
    """Draw Figure 3, the conditional variances and their estimates."""
    input:
        plan.records("plot_ishigami"),
        stamps=directives.stamps_needed(jobs["plot_ishigami"]),
    output:
        reported(f"{RESULTS}/figures/ishigami.png"),
        f"{RESULTS}/figures/ishigami.pdf",
        stamp=directives.stamp(jobs["plot_ishigami"]),
    log:
        f"{RESULTS}/logs/plot_ishigami.log",
    priority: FIRST
    conda:
        CONDA
    params:
        job=directives.description(jobs["plot_ishigami"]),
    shell:
        'python3 -P "$MLMC_JOB" build scripts/paper/sensitivity/plot_ishigami.py '
        "{params.job:q} 2> {log:q}"


rule write_paper:
    """Set our tables and figures beside the values in config/printed.yaml."""
    input:
        multiext(f"{RESULTS}/tables/cost_ratio", ".csv", ".md"),
        multiext(f"{RESULTS}/tables/slopes", ".csv", ".md"),
        multiext(f"{RESULTS}/tables/sobol_mse", ".csv", ".md"),
        multiext(f"{RESULTS}/tables/output_variance", ".csv", ".md"),
        f"{RESULTS}/figures/true_variance.png",
        f"{RESULTS}/figures/cost.png",
        f"{RESULTS}/figures/ishigami.png",
        stamps=directives.stamps_needed(jobs["write_paper"]),
    output:
        f"{RESULTS}/paper.md",
        stamp=directives.stamp(jobs["write_paper"]),
    log:
        f"{RESULTS}/logs/write_paper.log",
    priority: FIRST
    conda:
        CONDA
    params:
        job=directives.description(jobs["write_paper"]),
    shell:
        'python3 -P "$MLMC_JOB" build scripts/paper/write_paper.py ' "{params.job:q} 2> {log:q}"


rule tabulate_readings:
    """Repeat Tables 1 and 2 under each of `alternatives.variants`."""
    input:
        plan.records("tabulate_readings"),
        stamps=directives.stamps_needed(jobs["tabulate_readings"]),
    output:
        reported(f"{RESULTS}/tables/readings.csv"),
        multiext(f"{RESULTS}/tables/readings", ".md", ".tex"),
        reported(f"{RESULTS}/tables/readings_slopes.csv"),
        multiext(f"{RESULTS}/tables/readings_slopes", ".md", ".tex"),
        reported(f"{RESULTS}/tables/readings_sobol.csv"),
        multiext(f"{RESULTS}/tables/readings_sobol", ".md", ".tex"),
        stamp=directives.stamp(jobs["tabulate_readings"]),
    log:
        f"{RESULTS}/logs/tabulate_readings.log",
    conda:
        CONDA
    params:
        job=directives.description(jobs["tabulate_readings"]),
    shell:
        'python3 -P "$MLMC_JOB" build scripts/paper/readings/tabulate_readings.py '
        "{params.job:q} 2> {log:q}"


rule simulate_diagnosis:
    """Run Table 2's first two methods under one of `alternatives.diagnoses`."""
    output:
        f"{RESULTS}/runs/diagnosis/{{name}}/{{digest}}/{{start}}-{{stop}}.json",
    log:
        f"{RESULTS}/logs/diagnosis/{{name}}/{{digest}}/{{start}}-{{stop}}.log",
    conda:
        CONDA
    resources:
        **plan.settings["limits"],
    params:
        identity=directives.identity,
    shell:
        'python3 -P "$MLMC_JOB" simulate scripts/paper/diagnoses/simulate_diagnosis.py '
        "{params.identity:q} {wildcards.start} {wildcards.stop} "
        "{resources.max_cost} {resources.max_points} -- {output:q} 2> {log:q}"


rule tabulate_diagnoses:
    """Set each diagnosis's errors beside those that Table 2 prints."""
    input:
        plan.records("tabulate_diagnoses"),
        stamps=directives.stamps_needed(jobs["tabulate_diagnoses"]),
    output:
        reported(f"{RESULTS}/tables/sobol_diagnoses.csv"),
        multiext(f"{RESULTS}/tables/sobol_diagnoses", ".md", ".tex"),
        stamp=directives.stamp(jobs["tabulate_diagnoses"]),
    log:
        f"{RESULTS}/logs/tabulate_diagnoses.log",
    conda:
        CONDA
    params:
        job=directives.description(jobs["tabulate_diagnoses"]),
    shell:
        'python3 -P "$MLMC_JOB" build scripts/paper/diagnoses/tabulate_diagnoses.py '
        "{params.job:q} 2> {log:q}"
