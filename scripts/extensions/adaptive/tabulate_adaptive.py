"""The adaptive method: beside the paper's, on harder models, and as the noise dimension grows."""

import math

import pandas as pd

from ...engine.reporting import formats
from ...engine.reporting.inputs import runs
from ...engine.reporting.job import Job
from ...engine.reporting.statistics import Columns, mean, means, ratio, summarise

OUTCOME = {
    "replications": "Runs",
    "cost": "Cost",
    "achieved_over_target": "MISE / ε²",
    "coverage": "95% interval's coverage",
}


def _outcome(group: pd.DataFrame) -> Columns:
    return {
        "replications": len(group),
        **means(group, "cost", "achieved_mise"),
        **mean("achieved_over_target", group.achieved_mise / group.mise_target),
        **means(group, "coverage"),
    }


def _efficiency(paper: pd.DataFrame, adaptive: pd.DataFrame) -> pd.DataFrame:
    methods = [
        paper.assign(
            method="smc", cost=paper.smc_cost_with_pilot, achieved_mise=paper.smc_mise_with_pilot
        ),
        paper.assign(method="paper", cost=paper.mlmc_cost),
        adaptive.assign(
            method="adaptive_" + adaptive.noise, example=adaptive.model, mise_target=adaptive.mise
        ),
    ]

    def summary(group: pd.DataFrame) -> Columns:
        example, target, method = group.iloc[0][["example", "mise_target", "method"]]
        costs = paper.mlmc_cost[(paper.example == example) & (paper.mise_target == target)]
        return _outcome(group) | ratio("gain", costs, group.cost, method in ("smc", "paper"))

    table = summarise(pd.concat(methods), ["example", "mise_target", "method"], summary)
    return table.sort_values(["example", "mise_target"], ascending=False, kind="stable")


def _hard_models(frame: pd.DataFrame, yardsticks: pd.DataFrame) -> pd.DataFrame:
    best = {row["model"]: row["single_level_cost"] for row in yardsticks.to_dict("records")}

    def summary(group: pd.DataFrame) -> Columns:
        relative = group.cost / best.get(group.model.iloc[0], math.nan)
        shared = {"inputs": int(group.inputs.iloc[0]), "rtol": group.rtol.iloc[0]}
        return shared | _outcome(group) | mean("over_single_level", relative)

    frame = frame.assign(mise_target=frame.rtol**2 * frame.mean_square)
    return summarise(frame, ["model", "noise"], summary)


def _noise_dimension(group: pd.DataFrame) -> Columns:
    random, sobol = (group[group.noise == noise] for noise in ("random", "sobol"))
    columns = {"replications": len(random)}
    for name, part in (("random", random), ("sobol", sobol)):
        columns |= mean(f"{name}_cost", part.cost) | mean(f"{name}_mise", part.achieved_mise)
    return columns | ratio("gain", random.achieved_mise, sobol.achieved_mise)


def build(job: Job) -> None:
    frame = runs(job, "adaptive")
    table = _efficiency(runs(job, "accuracy"), frame[frame.part == "efficiency"])
    headings = {"example": "Example", "mise_target": "ε²", "method": "Method", **OUTCOME}
    formats.write(job, "efficiency", table, headings | {"gain": "Paper's cost / this cost"})

    table = _hard_models(frame[frame.part == "hard_models"], runs(job, "single_level"))
    headings = {"model": "Model", "inputs": "Inputs", "noise": "Noise", "rtol": "rtol", **OUTCOME}
    headings["over_single_level"] = "Cost / best single level's"
    formats.write(job, "hard_models", table, headings)

    frame = frame[frame.part == "noise_dimension"]
    frame = frame.assign(noise_dim=frame.model.str.removeprefix("sum_of_").astype(int))
    headings = {"noise_dim": "Noise dimension", "replications": "Runs"}
    headings |= {"random_cost": "Cost, random", "random_mise": "MISE, random"}
    headings |= {"sobol_cost": "Cost, Sobol'", "sobol_mise": "MISE, Sobol'", "gain": "MISE ratio"}
    table = summarise(frame, ["noise_dim"], _noise_dimension)
    formats.write(job, "noise_dimension", table, headings)
