# The paper's results: settings → run records → tables → figures → paper.md.
#
# Each rule inherits its command from templates.smk, and names its own script. The script knows the
# rule's inputs and outputs by their names, such as `cost_ratio`, so their paths are free to change.
# A cell is one set of an experiment's settings, such as one example at one target, and `records`
# lists the run records of some cells. `trigger` takes the rule's own name: it makes the job run
# again whenever its script, its settings or its files are not those of its last run.

from mlmc_core.workflow.scripts.paper.accuracy import plan as accuracy
from mlmc_core.workflow.scripts.paper.reconstruction import plan as reconstruction
from mlmc_core.workflow.scripts.paper.sensitivity import plan as sensitivity

IS_RECONSTRUCTED = reconstruction.is_reconstructed(settings)
IS_OURS = not changed(settings, "reconstruction")
CHANGED = changed(settings, "seed", "accuracy", "sensitivity", "readings", "reconstruction")


# Algorithm 1 and SMC, for one example and one of its `mise_targets`.
use rule any_simulation as simulate_accuracy with:
    output:
        record("accuracy/{example}/{mise}"),
    log:
        record_log("accuracy/{example}/{mise}"),
    priority: FIRST
    resources:
        **batch_needs(mem_mb=800, minutes_per_replication=1 / 6),
    params:
        **simulates_with("scripts/paper/accuracy/simulate_accuracy.py"),


# The same for an example of the user's own, whose simulator may be slow.
use rule any_simulation as simulate_own_example with:
    output:
        record("own_example/{example}/{mise}"),
    log:
        record_log("own_example/{example}/{mise}"),
    priority: FIRST
    resources:
        **batch_needs(mem_mb=1000, minutes_per_replication=60),
    params:
        **simulates_with("scripts/paper/accuracy/simulate_own_example.py"),


# An independent sample of an own example's variances, where the true ones are not known.
use rule any_simulation as simulate_reference with:
    output:
        record("reference/{name}"),
    log:
        record_log("reference/{name}"),
    priority: FIRST
    resources:
        **batch_needs(mem_mb=1000, minutes_per_replication=600),
    params:
        **simulates_with("scripts/paper/accuracy/simulate_reference.py"),


# Table 1, SMC's cost over MLMC's at each target, and the slopes of the costs.
use rule any_report as tabulate_accuracy with:
    input:
        records("tabulate_accuracy", accuracy.cells, needs=accuracy.NEEDS),
        trigger("tabulate_accuracy"),
    output:
        cost_ratio=table("cost_ratio"),
        slopes=table("slopes"),
        accuracy_runs=result("tables/accuracy_runs.csv"),
    log:
        log_of("tabulate_accuracy"),
    priority: FIRST
    params:
        **builds_with("scripts/paper/accuracy/tabulate_accuracy.py"),


# Figure 1, the true variance functions.
use rule any_report as plot_true_variance with:
    input:
        trigger("plot_true_variance"),
    output:
        true_variance=figure("true_variance"),
    log:
        log_of("plot_true_variance"),
    priority: FIRST
    params:
        **builds_with("scripts/paper/accuracy/plot_true_variance.py"),


# Figure 2, cost against the target.
use rule any_report as plot_cost with:
    input:
        trigger("plot_cost"),
        cost_ratio=rules.tabulate_accuracy.output.cost_ratio,
        slopes=rules.tabulate_accuracy.output.slopes,
    output:
        cost=figure("cost"),
    log:
        log_of("plot_cost"),
    priority: FIRST
    params:
        **builds_with("scripts/paper/accuracy/plot_cost.py"),


# Table 1 and its slopes again, with the settings of `reconstruction`.
use rule any_report as tabulate_reconstruction with:
    input:
        records("tabulate_reconstruction", reconstruction.cells, needs=reconstruction.NEEDS),
        trigger("tabulate_reconstruction"),
    output:
        reconstruction=table("reconstruction"),
        reconstruction_slopes=table("reconstruction_slopes"),
    log:
        log_of("tabulate_reconstruction"),
    priority: FIRST
    params:
        **builds_with("scripts/paper/reconstruction/tabulate_reconstruction.py"),


# The reconstruction's Figure 2.
use rule any_report as plot_reconstructed_cost with:
    input:
        trigger("plot_reconstructed_cost"),
        **made_by(rules.tabulate_reconstruction),
    output:
        reconstructed_cost=figure("reconstructed_cost"),
    log:
        log_of("plot_reconstructed_cost"),
    priority: FIRST
    params:
        **builds_with("scripts/paper/reconstruction/plot_reconstructed_cost.py", is_default=IS_OURS),


# The Ishigami function's indices, by four methods.
use rule any_simulation as simulate_sensitivity with:
    output:
        record("sensitivity/{name}"),
    log:
        record_log("sensitivity/{name}"),
    priority: FIRST
    resources:
        **batch_needs(mem_mb=500, minutes_per_replication=1 / 40),
    params:
        **simulates_with("scripts/paper/sensitivity/simulate_sensitivity.py"),


# The same for a function of the user's own.
use rule any_simulation as simulate_own_function with:
    output:
        record("own_function/{name}"),
    log:
        record_log("own_function/{name}"),
    priority: FIRST
    resources:
        **batch_needs(mem_mb=1000, minutes_per_replication=60),
    params:
        **simulates_with("scripts/paper/sensitivity/simulate_own_function.py"),


# SciPy's estimate of its indices, where the true ones are not known.
use rule any_simulation as simulate_reference_indices with:
    output:
        record("reference_indices/{name}"),
    log:
        record_log("reference_indices/{name}"),
    priority: FIRST
    resources:
        **batch_needs(mem_mb=1000, minutes_per_replication=60),
    params:
        **simulates_with("scripts/paper/sensitivity/simulate_reference_indices.py"),


# Table 2, the indices' mean squared errors, and the table of its sampling floors.
use rule any_report as tabulate_sensitivity with:
    input:
        records("tabulate_sensitivity", sensitivity.cells, needs=sensitivity.NEEDS),
        trigger("tabulate_sensitivity"),
    output:
        sobol_mse=table("sobol_mse"),
        output_variance=table("output_variance"),
        sensitivity_runs=result("tables/sensitivity_runs.csv"),
    log:
        log_of("tabulate_sensitivity"),
    priority: FIRST
    params:
        **builds_with("scripts/paper/sensitivity/tabulate_sensitivity.py"),


# Figure 3, the conditional variances and their estimates.
use rule any_report as plot_ishigami with:
    input:
        records("plot_ishigami", sensitivity.ishigami_curves, needs="`sensitivity.ishigami`"),
        trigger("plot_ishigami"),
    output:
        ishigami=figure("ishigami"),
    log:
        log_of("plot_ishigami"),
    priority: FIRST
    params:
        **builds_with("scripts/paper/sensitivity/plot_curves.py"),


# The same for the user's own functions.
use rule any_report as plot_conditional_variances with:
    input:
        records("plot_conditional_variances", sensitivity.own_curves, needs="your function"),
        trigger("plot_conditional_variances"),
    output:
        conditional_variances=figure("conditional_variances"),
    log:
        log_of("plot_conditional_variances"),
    priority: FIRST
    params:
        **builds_with("scripts/paper/sensitivity/plot_curves.py"),


TABLE_2 = {
    **made_by(rules.tabulate_sensitivity, when=settings["sensitivity"]),
    **made_by(rules.plot_ishigami, when="ishigami" in settings["sensitivity"]),
    **made_by(rules.plot_conditional_variances, when=settings["sensitivity"].keys() - {"ishigami"}),
}
PAPERS_RESULTS = {
    **made_by(rules.plot_true_variance, when=papers_examples(settings)),
    **made_by(rules.tabulate_accuracy, rules.plot_cost, when=settings["accuracy"]),
    **made_by(rules.tabulate_reconstruction, rules.plot_reconstructed_cost, when=IS_RECONSTRUCTED),
    **TABLE_2,
}


# Our tables and figures, beside the values in config/printed.yaml.
use rule any_report as write_paper with:
    input:
        trigger("write_paper"),
        **PAPERS_RESULTS,
    output:
        paper=result("paper.md"),
    log:
        log_of("write_paper"),
    priority: FIRST
    params:
        **builds_with(
            "scripts/paper/write_paper.py",
            changed=CHANGED,
            reconstruction=settings["reconstruction"] or {},
            is_default=IS_OURS,
        ),
