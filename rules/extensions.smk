# Beyond the paper: the adaptive method, and tests of the theory.

from mlmc_core.workflow.scripts.extensions.adaptive import plan as adaptive
from mlmc_core.workflow.scripts.extensions.hetgpy import plan as hetgpy
from mlmc_core.workflow.scripts.extensions.indices import plan as indices
from mlmc_core.workflow.scripts.extensions.level_variances import plan as level_variances
from mlmc_core.workflow.scripts.extensions.theory import plan as theory
from mlmc_core.workflow.scripts.paper.plan import AN_EXAMPLE


rule simulate_adaptive:
    output:
        record("adaptive/{name}"),
    log:
        record_log("adaptive/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=800, minutes_per_replication=1),
    params:
        **simulates_with("scripts/extensions/adaptive/simulate_adaptive.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule simulate_single_level:
    output:
        record("single_level/{name}"),
    log:
        record_log("single_level/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=500, minutes_per_replication=1 / 40),
    params:
        **simulates_with("scripts/extensions/adaptive/simulate_single_level.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule tabulate_adaptive:
    input:
        records("tabulate_adaptive", adaptive.cells),
        trigger("tabulate_adaptive"),
    output:
        efficiency=table("efficiency"),
        hard_models=table("hard_models"),
        noise_dimension=table("noise_dimension"),
    log:
        log_of("tabulate_adaptive"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/extensions/adaptive/tabulate_adaptive.py"),
    shell:
        BUILD


rule plot_cost_and_error:
    input:
        trigger("plot_cost_and_error"),
        efficiency=rules.tabulate_adaptive.output.efficiency,
    output:
        cost_and_error=figure("cost_and_error"),
    log:
        log_of("plot_cost_and_error"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/extensions/adaptive/plot_cost_and_error.py"),
    shell:
        BUILD


rule simulate_hetgpy:
    output:
        record("hetgpy/{name}"),
    log:
        record_log("hetgpy/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=800, minutes_per_replication=1 / 6),
    params:
        **simulates_with("scripts/extensions/hetgpy/simulate_hetgpy.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule tabulate_hetgpy:
    input:
        records("tabulate_hetgpy", hetgpy.cells, needs=AN_EXAMPLE),
        trigger("tabulate_hetgpy"),
    output:
        hetgpy=table("hetgpy"),
    log:
        log_of("tabulate_hetgpy"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/extensions/hetgpy/tabulate_hetgpy.py"),
    shell:
        BUILD


rule simulate_indices:
    output:
        record("indices/{name}"),
    log:
        record_log("indices/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=1700, minutes_per_replication=3),
    params:
        **simulates_with("scripts/extensions/indices/simulate_indices.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule tabulate_indices:
    input:
        records("tabulate_indices", indices.cells),
        trigger("tabulate_indices"),
    output:
        sobol_peers=table("sobol_peers"),
    log:
        log_of("tabulate_indices"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/extensions/indices/tabulate_indices.py"),
    shell:
        BUILD


rule simulate_level_variances:
    output:
        record("level_variances/{name}"),
    log:
        record_log("level_variances/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=800, minutes_per_replication=1 / 6),
    params:
        **simulates_with("scripts/extensions/level_variances/simulate_level_variances.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule tabulate_level_variances:
    input:
        records("tabulate_level_variances", level_variances.cells, needs=AN_EXAMPLE),
        trigger("tabulate_level_variances"),
    output:
        level_variances=table("level_variances"),
    log:
        log_of("tabulate_level_variances"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/extensions/level_variances/tabulate_level_variances.py"),
    shell:
        BUILD


rule simulate_decay:
    output:
        record("decay/{name}"),
    log:
        record_log("decay/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=500, minutes_per_replication=1 / 40),
    params:
        **simulates_with("scripts/extensions/theory/simulate_decay.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule simulate_regimes:
    output:
        record("regimes/{name}"),
    log:
        record_log("regimes/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=500, minutes_per_replication=1 / 40),
    params:
        **simulates_with("scripts/extensions/theory/simulate_regimes.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule simulate_normality:
    output:
        record("normality/{name}"),
    log:
        record_log("normality/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=500, minutes_per_replication=1 / 40),
    params:
        **simulates_with("scripts/extensions/theory/simulate_normality.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule tabulate_theory:
    input:
        records("tabulate_theory", theory.cells),
        trigger("tabulate_theory"),
    output:
        decay=table("decay"),
        decay_rates=table("decay_rates"),
        regimes=table("regimes"),
        regime_slopes=table("regime_slopes"),
        normality=table("normality"),
        growing_levels=table("growing_levels"),
    log:
        log_of("tabulate_theory"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/extensions/theory/tabulate_theory.py"),
    shell:
        BUILD


rule plot_rates:
    input:
        trigger("plot_rates"),
        decay=rules.tabulate_theory.output.decay,
        regimes=rules.tabulate_theory.output.regimes,
    output:
        rates=figure("rates"),
    log:
        log_of("plot_rates"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/extensions/theory/plot_rates.py"),
    shell:
        BUILD


rule plot_quantiles:
    input:
        records("plot_quantiles", theory.fixed_levels),
        trigger("plot_quantiles"),
    output:
        quantiles=figure("quantiles"),
    log:
        log_of("plot_quantiles"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/extensions/theory/plot_quantiles.py"),
    shell:
        BUILD


EXTENSIONS = {
    **made_by(rules.tabulate_adaptive, rules.plot_cost_and_error, rules.tabulate_indices),
    **made_by(rules.tabulate_hetgpy, when=settings["extensions"]["hetgpy"]["in_summary"]),
    **made_by(rules.tabulate_level_variances),
    **made_by(rules.tabulate_theory, rules.plot_rates, rules.plot_quantiles),
}


rule write_extensions:
    input:
        trigger("write_extensions"),
        **EXTENSIONS,
    output:
        extensions=result("extensions.md"),
    log:
        log_of("write_extensions"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with(
            "scripts/extensions/write_extensions.py",
            changed=changed(settings, "seed", "accuracy", "readings", "extensions"),
        ),
    shell:
        BUILD
