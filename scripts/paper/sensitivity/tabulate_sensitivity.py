"""Table 2, and how much of it is the error of its two samples."""

import numpy as np
import pandas as pd

from ...engine.reporting import formats
from ...engine.reporting.inputs import printed, runs
from ...engine.reporting.job import Job
from ...engine.reporting.statistics import Columns, mean, means, summarise
from .bound import MSE_TIMES_DRAWS

READINGS = ("estimated", "quasi_random", "exact")


def errors(group: pd.DataFrame) -> Columns:
    estimates = group[group.output_variance.iloc[0]]
    return {
        "replications": len(group),
        **mean("mse", (estimates - group.true_index) ** 2),
        **mean("estimate", estimates),
        "true_index": group.true_index.iloc[0],
        **means(group, "cost", "curve_mise", "finest_points"),
    }


def _bound(group: pd.DataFrame) -> Columns:
    """The least MSE for S₂ that the method's independent draws allow.

    Under common random numbers a level's points all have the same sample variance. So MLMC's
    refinements vanish, and only its first level counts.
    """
    if group.input.iloc[0] != "x2":
        return {"budget": group.budget.iloc[0]}
    points = group.first_points if group.method.iloc[0] == "mlmc" else group.finest_points
    draws = group.budget // points
    bound = float(np.mean(MSE_TIMES_DRAWS / draws))
    return {"budget": group.budget.iloc[0], "draws": float(np.mean(draws)), "bound": bound}


def _write_runs(job: Job, frame: pd.DataFrame) -> None:
    """Each estimate is given under all three readings of Var(Y). Table 2 uses `estimate`."""
    frame = frame.assign(estimate=frame[frame.output_variance.iloc[0]])
    columns = ["method", "input", "replication", "seed", "true_index", "estimate", *READINGS]
    columns += ["cost", "curve_mise", "finest_points"]
    formats.write(job, "sensitivity_runs", frame[columns])


def build(job: Job) -> None:
    frame, paper = runs(job), printed()["sensitivity"]
    frame = pd.concat([frame[frame.method == method] for method in paper["mse"]])
    _write_runs(job, frame)
    by_run = frame.groupby(["method", "replication"])
    ranked = by_run[frame.output_variance.iloc[0]].rank() == by_run.true_index.rank()
    frame["ranked"] = ranked.groupby([frame.method, frame.replication]).transform("all")

    table = summarise(frame, ["method", "input"], lambda each: errors(each) | means(each, "ranked"))
    pairs = zip(table.method, table.input, strict=True)
    table["paper_mse"] = [paper["mse"][method][name] for method, name in pairs]
    quoted = table.method.isin(paper["quoted"])
    table["paper_source"] = quoted.map({True: "quoted", False: "the authors' runs"})
    table["our_source"] = quoted.map({True: "our reconstruction", False: "the paper's method"})
    headings = {"method": "Method", "input": "Input", "paper_mse": "Printed MSE"}
    headings |= {"paper_source": "Printed from", "mse": "Our MSE", "our_source": "Ours from"}
    headings |= {"estimate": "Mean estimate", "cost": "Outputs used", "replications": "Runs"}
    formats.write(job, "sobol_mse", table, headings)

    def by_reading(group: pd.DataFrame) -> Columns:
        squared = group[list(READINGS)].sub(group.true_index, axis=0) ** 2
        printed_mse = paper["mse"][group.method.iloc[0]][group.input.iloc[0]]
        return {
            "paper_mse": printed_mse,
            # Var(Y | x2) is constant, so that floor is 0 but for rounding.
            **means(group.round({"input_floor": 20}), "floor", "input_floor"),
            **means(squared, *READINGS),
            **_bound(group),
        }

    table = summarise(frame[frame.method.isin(["mlmc", "smc"])], ["method", "input"], by_reading)
    headings = {"method": "Method", "input": "Input", "paper_mse": "Printed MSE"}
    headings |= {"floor": "Error of Var(Y) alone", "input_floor": "Error of the average alone"}
    headings["estimated"] = "MSE, estimated Var(Y)"
    headings |= {"quasi_random": "MSE, quasi-random Var(Y)", "exact": "MSE, exact Var(Y)"}
    headings["bound"] = "Bound from the draws"
    formats.write(job, "output_variance", table, headings)
