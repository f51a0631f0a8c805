# Whether MLMC pays: a convergence test, and a plain smoother of the same cost.

from mlmc_core.workflow.scripts.comparison import plan as comparison

CHANGED_HERE = changed(settings, "seed", "accuracy", "readings", "convergence", "comparison")


# One pilot for each example. It needs neither targets nor a true variance.
use rule any_simulation as simulate_pilot with:
    output:
        record("pilot/{name}"),
    log:
        record_log("pilot/{name}"),
    resources:
        **batch_needs(mem_mb=1000, minutes_per_replication=120),
    params:
        **simulates_with("scripts/comparison/simulate_pilot.py"),


# Its levels and rates, each method's forecast cost, and settings for Algorithm 1.
use rule any_report as tabulate_convergence with:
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
    params:
        **builds_with("scripts/comparison/tabulate_convergence.py"),


use rule any_report as plot_convergence with:
    input:
        trigger("plot_convergence"),
        convergence=rules.tabulate_convergence.output.convergence,
        convergence_rates=rules.tabulate_convergence.output.convergence_rates,
    output:
        convergence_figure=figure("convergence", caption="convergence_figure"),
    log:
        log_of("plot_convergence"),
    params:
        **builds_with("scripts/comparison/plot_convergence.py"),


# It reads the pilots too, since their times are in no table.
use rule any_report as write_convergence with:
    input:
        records("write_convergence", comparison.pilots),
        trigger("write_convergence"),
        **made_by(rules.tabulate_convergence, rules.plot_convergence),
    output:
        convergence_page=result("convergence.md"),
    log:
        log_of("write_convergence"),
    params:
        **builds_with("scripts/comparison/write_convergence.py", changed=CHANGED_HERE),


# The plain smoother. Its job reads MLMC's records, for their mean cost.
use rule any_simulation as simulate_plain with:
    output:
        record("plain/{name}"),
    log:
        record_log("plain/{name}"),
    resources:
        **batch_needs(mem_mb=1000, minutes_per_replication=60),
    params:
        **simulates_with("scripts/comparison/simulate_plain.py"),


use rule any_report as tabulate_equal_cost with:
    input:
        records("tabulate_equal_cost", comparison.equal_cost),
        trigger("tabulate_equal_cost"),
        cost_ratio=rules.tabulate_accuracy.output.cost_ratio,
    output:
        equal_cost=table("equal_cost"),
    log:
        log_of("tabulate_equal_cost"),
    params:
        **builds_with("scripts/comparison/tabulate_equal_cost.py"),


# Algorithm 1 on the paper's examples, with the settings that their pilots suggest.
use rule any_simulation as simulate_suggested with:
    output:
        record("suggested/{name}"),
    log:
        record_log("suggested/{name}"),
    params:
        **simulates_with("scripts/comparison/simulate_suggested.py"),


use rule any_report as tabulate_suggested with:
    input:
        records("tabulate_suggested", comparison.suggested),
        trigger("tabulate_suggested"),
    output:
        suggested_runs=table("suggested_runs"),
    log:
        log_of("tabulate_suggested"),
    params:
        **builds_with("scripts/comparison/tabulate_suggested.py"),


use rule any_report as write_comparison with:
    input:
        trigger("write_comparison"),
        **made_by(rules.tabulate_equal_cost, rules.write_convergence),
        **made_by(rules.tabulate_suggested, when=papers_examples(settings)),
        cost_ratio=rules.tabulate_accuracy.output.cost_ratio,
    output:
        comparison=result("comparison.md"),
    log:
        log_of("write_comparison"),
    params:
        **builds_with("scripts/comparison/write_comparison.py", changed=CHANGED_HERE),
