# The paper's results: settings → run records → tables → figures → paper.md.
#
# A cell is one set of an experiment's settings, such as one example at one target. The plan.py beside
# each script lists them. A run record's path holds its cell, the `digest` of its settings and code,
# and a range of macro-replications. Every other job writes a stamp, a small file that says what made
# its results. Its `trigger` makes it run again when that stamp no longer fits.


rule simulate_accuracy:
    """Run Algorithm 1 and SMC for one example and one of its `accuracy.*.mise_targets`."""
    output:
        f"{RESULTS}/runs/accuracy/{{example}}/{{mise}}/{{digest}}/{{start}}-{{stop}}.json",
    log:
        f"{RESULTS}/logs/accuracy/{{example}}/{{mise}}/{{digest}}/{{start}}-{{stop}}.log",
    priority: FIRST
    conda:
        CONDA
    resources:
        **needs(mem_mb=800, minutes_per_replication=1 / 6),
        **LIMITS,
    params:
        run=directives.run,
        script="scripts/paper/accuracy/simulate_accuracy.py",
        identity=directives.identity,
        replications=replications,
    message:
        "{rule}: {wildcards.example} at ε² = {wildcards.mise}, {params.replications}"
    shell:
        SIMULATE


rule simulate_own_example:
    """Do the same for an example of the user's own."""
    output:
        f"{RESULTS}/runs/own_example/{{example}}/{{mise}}/{{digest}}/{{start}}-{{stop}}.json",
    log:
        f"{RESULTS}/logs/own_example/{{example}}/{{mise}}/{{digest}}/{{start}}-{{stop}}.log",
    priority: FIRST
    conda:
        CONDA
    resources:
        **needs(mem_mb=1000, minutes=60),
        **LIMITS,
    params:
        run=directives.run,
        script="scripts/paper/accuracy/simulate_own_example.py",
        identity=directives.identity,
        replications=replications,
    message:
        "{rule}: {wildcards.example} at ε² = {wildcards.mise}, {params.replications}"
    shell:
        SIMULATE


rule tabulate_accuracy:
    """Make Table 1, SMC's cost over MLMC's at each target, and fit the slopes of the costs."""
    input:
        records=directives.records("tabulate_accuracy"),
        results=[],
        trigger=trigger(jobs["tabulate_accuracy"]),
    output:
        table("cost_ratio"),
        table("slopes"),
        update(f"{RESULTS}/tables/accuracy_runs.csv"),
        stamp(jobs["tabulate_accuracy"]),
    log:
        f"{RESULTS}/logs/tabulate_accuracy.log",
    priority: FIRST
    conda:
        CONDA
    resources:
        **needs(mem_mb=600),
    params:
        run=directives.run,
        script="scripts/paper/accuracy/tabulate_accuracy.py",
        job=directives.description(jobs["tabulate_accuracy"]),
    shell:
        BUILD


rule plot_cost:
    """Draw Figure 2, cost against the target."""
    input:
        results=[
            f"{RESULTS}/tables/cost_ratio.csv",
            f"{RESULTS}/tables/slopes.csv",
        ],
        trigger=trigger(jobs["plot_cost"]),
    output:
        figure("cost"),
        stamp(jobs["plot_cost"]),
    log:
        f"{RESULTS}/logs/plot_cost.log",
    priority: FIRST
    conda:
        CONDA
    resources:
        **needs(mem_mb=600),
    params:
        run=directives.run,
        script="scripts/paper/accuracy/plot_cost.py",
        job=directives.description(jobs["plot_cost"]),
    shell:
        BUILD


rule tabulate_reconstruction:
    """Make Table 1 and its slopes again, with the settings of `reconstruction`."""
    input:
        records=directives.records("tabulate_reconstruction"),
        results=[],
        trigger=trigger(jobs["tabulate_reconstruction"]),
    output:
        table("reconstruction"),
        table("reconstruction_slopes"),
        stamp(jobs["tabulate_reconstruction"]),
    log:
        f"{RESULTS}/logs/tabulate_reconstruction.log",
    priority: FIRST
    conda:
        CONDA
    resources:
        **needs(mem_mb=600),
    params:
        run=directives.run,
        script="scripts/paper/reconstruction/tabulate_reconstruction.py",
        job=directives.description(jobs["tabulate_reconstruction"]),
    shell:
        BUILD


rule plot_reconstructed_cost:
    """Draw the reconstruction's Figure 2."""
    input:
        results=[
            f"{RESULTS}/tables/reconstruction.csv",
            f"{RESULTS}/tables/reconstruction_slopes.csv",
        ],
        trigger=trigger(jobs["plot_reconstructed_cost"]),
    output:
        figure("reconstructed_cost"),
        stamp(jobs["plot_reconstructed_cost"]),
    log:
        f"{RESULTS}/logs/plot_reconstructed_cost.log",
    priority: FIRST
    conda:
        CONDA
    resources:
        **needs(mem_mb=600),
    params:
        run=directives.run,
        script="scripts/paper/reconstruction/plot_reconstructed_cost.py",
        job=directives.description(jobs["plot_reconstructed_cost"]),
    shell:
        BUILD


rule plot_true_variance:
    """Draw Figure 1, the true variance functions."""
    input:
        results=[],
        trigger=trigger(jobs["plot_true_variance"]),
    output:
        figure("true_variance"),
        stamp(jobs["plot_true_variance"]),
    log:
        f"{RESULTS}/logs/plot_true_variance.log",
    priority: FIRST
    conda:
        CONDA
    resources:
        **needs(mem_mb=600),
    params:
        run=directives.run,
        script="scripts/paper/accuracy/plot_true_variance.py",
        job=directives.description(jobs["plot_true_variance"]),
    shell:
        BUILD


rule simulate_sensitivity:
    """Estimate the Ishigami function's indices by four methods, as `sensitivity.ishigami` says."""
    output:
        f"{RESULTS}/runs/sensitivity/{{name}}/{{digest}}/{{start}}-{{stop}}.json",
    log:
        f"{RESULTS}/logs/sensitivity/{{name}}/{{digest}}/{{start}}-{{stop}}.log",
    priority: FIRST
    conda:
        CONDA
    resources:
        **needs(mem_mb=500, minutes_per_replication=1 / 40),
        **LIMITS,
    params:
        run=directives.run,
        script="scripts/paper/sensitivity/simulate_sensitivity.py",
        identity=directives.identity,
        replications=replications,
    message:
        "{rule}: {wildcards.name}, {params.replications}"
    shell:
        SIMULATE


rule tabulate_sensitivity:
    """Make Table 2, the indices' mean squared errors, and the table of its sampling floors."""
    input:
        records=directives.records("tabulate_sensitivity"),
        results=[],
        trigger=trigger(jobs["tabulate_sensitivity"]),
    output:
        table("sobol_mse"),
        table("output_variance"),
        update(f"{RESULTS}/tables/sensitivity_runs.csv"),
        stamp(jobs["tabulate_sensitivity"]),
    log:
        f"{RESULTS}/logs/tabulate_sensitivity.log",
    priority: FIRST
    conda:
        CONDA
    resources:
        **needs(mem_mb=600),
    params:
        run=directives.run,
        script="scripts/paper/sensitivity/tabulate_sensitivity.py",
        job=directives.description(jobs["tabulate_sensitivity"]),
    shell:
        BUILD


rule plot_ishigami:
    """Draw Figure 3, the conditional variances and their estimates."""
    input:
        records=directives.records("plot_ishigami"),
        results=[],
        trigger=trigger(jobs["plot_ishigami"]),
    output:
        figure("ishigami"),
        stamp(jobs["plot_ishigami"]),
    log:
        f"{RESULTS}/logs/plot_ishigami.log",
    priority: FIRST
    conda:
        CONDA
    resources:
        **needs(mem_mb=600),
    params:
        run=directives.run,
        script="scripts/paper/sensitivity/plot_ishigami.py",
        job=directives.description(jobs["plot_ishigami"]),
    shell:
        BUILD


rule write_paper:
    """Set our tables and figures beside the values in config/printed.yaml."""
    input:
        results=[
            *multiext(f"{RESULTS}/tables/cost_ratio", ".csv", ".md"),
            *multiext(f"{RESULTS}/tables/slopes", ".csv", ".md"),
            *multiext(f"{RESULTS}/tables/sobol_mse", ".csv", ".md"),
            *multiext(f"{RESULTS}/tables/output_variance", ".csv", ".md"),
            f"{RESULTS}/figures/true_variance.png",
            f"{RESULTS}/figures/cost.png",
            f"{RESULTS}/figures/ishigami.png",
            *if_it_has_cells(
                "tabulate_reconstruction",
                f"{RESULTS}/tables/reconstruction.csv",
                f"{RESULTS}/tables/reconstruction.md",
                f"{RESULTS}/tables/reconstruction_slopes.csv",
                f"{RESULTS}/figures/reconstructed_cost.png",
            ),
        ],
        trigger=trigger(jobs["write_paper"]),
    output:
        page("paper"),
        stamp(jobs["write_paper"]),
    log:
        f"{RESULTS}/logs/write_paper.log",
    priority: FIRST
    conda:
        CONDA
    resources:
        **needs(mem_mb=600),
    params:
        run=directives.run,
        script="scripts/paper/write_paper.py",
        job=directives.description(jobs["write_paper"]),
    shell:
        BUILD


rule tabulate_readings:
    """Repeat Tables 1 and 2 under each of `alternatives.variants`."""
    input:
        records=directives.records("tabulate_readings"),
        results=[],
        trigger=trigger(jobs["tabulate_readings"]),
    output:
        table("readings"),
        table("readings_slopes"),
        table("readings_sobol"),
        stamp(jobs["tabulate_readings"]),
    log:
        f"{RESULTS}/logs/tabulate_readings.log",
    conda:
        CONDA
    resources:
        **needs(mem_mb=600),
    params:
        run=directives.run,
        script="scripts/paper/readings/tabulate_readings.py",
        job=directives.description(jobs["tabulate_readings"]),
    shell:
        BUILD


rule tabulate_planned:
    """Check the reconstruction's planned runs against simulated ones, at a loose target."""
    input:
        records=directives.records("tabulate_planned"),
        results=[],
        trigger=trigger(jobs["tabulate_planned"]),
    output:
        table("planned_runs"),
        stamp(jobs["tabulate_planned"]),
    log:
        f"{RESULTS}/logs/tabulate_planned.log",
    conda:
        CONDA
    resources:
        **needs(mem_mb=600),
    params:
        run=directives.run,
        script="scripts/paper/reconstruction/tabulate_planned.py",
        job=directives.description(jobs["tabulate_planned"]),
    shell:
        BUILD


rule simulate_diagnosis:
    """Run Table 2's first two methods under one of `alternatives.diagnoses`."""
    output:
        f"{RESULTS}/runs/diagnosis/{{name}}/{{digest}}/{{start}}-{{stop}}.json",
    log:
        f"{RESULTS}/logs/diagnosis/{{name}}/{{digest}}/{{start}}-{{stop}}.log",
    conda:
        CONDA
    resources:
        **needs(mem_mb=800, minutes_per_replication=1 / 6),
        **LIMITS,
    params:
        run=directives.run,
        script="scripts/paper/diagnoses/simulate_diagnosis.py",
        identity=directives.identity,
        replications=replications,
    message:
        "{rule}: {wildcards.name}, {params.replications}"
    shell:
        SIMULATE


rule tabulate_diagnoses:
    """Set each diagnosis's errors beside those that Table 2 prints."""
    input:
        records=directives.records("tabulate_diagnoses"),
        results=[],
        trigger=trigger(jobs["tabulate_diagnoses"]),
    output:
        table("sobol_diagnoses"),
        stamp(jobs["tabulate_diagnoses"]),
    log:
        f"{RESULTS}/logs/tabulate_diagnoses.log",
    conda:
        CONDA
    resources:
        **needs(mem_mb=600),
    params:
        run=directives.run,
        script="scripts/paper/diagnoses/tabulate_diagnoses.py",
        job=directives.description(jobs["tabulate_diagnoses"]),
    shell:
        BUILD
