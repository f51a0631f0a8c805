# Tables 1 and 2 under other readings of the paper, and under changes that it does not mention.

from mlmc_core.workflow.scripts.paper.diagnoses import plan as diagnoses
from mlmc_core.workflow.scripts.paper.readings import plan as readings


# Tables 1 and 2 under each of `alternatives.variants`.
use rule any_report as tabulate_readings with:
    input:
        records("tabulate_readings", readings.cells),
        trigger("tabulate_readings"),
    output:
        readings=table("readings"),
        readings_slopes=table("readings_slopes"),
        readings_sobol=table("readings_sobol"),
    log:
        log_of("tabulate_readings"),
    params:
        **builds_with("scripts/paper/readings/tabulate_readings.py"),


# The reconstruction's planned runs against simulated ones, at a loose target.
use rule any_report as tabulate_planned with:
    input:
        records("tabulate_planned", reconstruction.both_ways, needs="planned and simulated targets"),
        trigger("tabulate_planned"),
    output:
        planned_runs=table("planned_runs"),
    log:
        log_of("tabulate_planned"),
    params:
        **builds_with("scripts/paper/reconstruction/tabulate_planned.py"),


# Table 2's first two methods under one of `alternatives.diagnoses`.
use rule any_simulation as simulate_diagnosis with:
    output:
        record("diagnosis/{name}"),
    log:
        record_log("diagnosis/{name}"),
    resources:
        **batch_needs(mem_mb=800, minutes_per_replication=1 / 6),
    params:
        **simulates_with("scripts/paper/diagnoses/simulate_diagnosis.py"),


# Each diagnosis's errors, beside those that Table 2 prints.
use rule any_report as tabulate_diagnoses with:
    input:
        records("tabulate_diagnoses", diagnoses.cells),
        trigger("tabulate_diagnoses"),
    output:
        sobol_diagnoses=table("sobol_diagnoses"),
    log:
        log_of("tabulate_diagnoses"),
    params:
        **builds_with("scripts/paper/diagnoses/tabulate_diagnoses.py"),


# Cost against the error achieved, with a line for each variant.
use rule any_report as plot_readings with:
    input:
        trigger("plot_readings"),
        readings=rules.tabulate_readings.output.readings,
    output:
        readings_figure=figure("readings", caption="readings_figure"),
    log:
        log_of("plot_readings"),
    params:
        **builds_with("scripts/paper/readings/plot_readings.py"),


READINGS = {
    **made_by(rules.tabulate_readings),
    **made_by(rules.plot_readings, when=settings["accuracy"]),
    **made_by(rules.tabulate_diagnoses, when=diagnoses.are_wanted(settings)),
    **made_by(rules.tabulate_planned, when=plan.cells("tabulate_planned")),
}


use rule any_report as write_readings with:
    input:
        trigger("write_readings"),
        **READINGS,
    output:
        readings_page=result("readings.md"),
    log:
        log_of("write_readings"),
    params:
        **builds_with("scripts/paper/readings/write_readings.py", changed=CHANGED),
