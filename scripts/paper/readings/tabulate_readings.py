"""What each other reading of the paper does to its results."""

from ...engine.reporting import formats
from ...engine.reporting.inputs import runs
from ...engine.reporting.job import Job
from ...engine.reporting.statistics import summarise
from ..accuracy.tabulate_accuracy import cost_slope, cost_table, planned_heading, runs_of
from ..sensitivity.tabulate_sensitivity import errors


def build(job: Job) -> None:
    first = {"example": "Example", "variant": "Reading"}
    table = cost_table(runs_of(job), ["example", "variant"])
    table = table.sort_values("example", ascending=False, kind="stable")
    headings = first | {"mise_target": "ε²", "replications": "Runs", "paper_ratio": "Printed ratio"}
    headings |= {"ratio": "Ratio", "mlmc_cost": "MLMC cost", "achieved_over_target": "MISE / ε²"}
    headings["finest_points"] = "Finest design"
    headings |= planned_heading(table)
    formats.write(job, "readings", table, headings)

    slopes = summarise(
        table,
        list(first),
        lambda each: {
            "targets": len(each),
            **cost_slope("mlmc_slope", each, "mlmc"),
            **cost_slope("smc_slope", each, "smc"),
        },
    )
    headings = first | {"targets": "Targets", "mlmc_slope": "MLMC slope", "smc_slope": "SMC slope"}
    formats.write(job, "readings_slopes", slopes, headings)

    frame = runs(job, "sensitivity")
    table = summarise(frame[frame.method == "mlmc"], ["variant", "input"], errors)
    headings = {"variant": "Reading", "input": "Input", "replications": "Runs"}
    formats.write(job, "readings_sobol", table, headings | {"mse": "MLMC MSE", "cost": "Cost"})
