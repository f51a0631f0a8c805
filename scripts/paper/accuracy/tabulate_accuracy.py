"""Table 1, and the slopes of Figure 2."""

import math
from pathlib import Path

import pandas as pd

from ...reporting import formats
from ...reporting.inputs import Cells, printed, runs
from ...reporting.statistics import Columns, mean, means, ratio, slope, summarise


def costs(group: pd.DataFrame) -> Columns:
    return {
        "replications": len(group),
        **means(group, "mlmc_cost", "smc_cost"),
        **ratio("ratio", group.smc_cost, group.mlmc_cost, paired=True),
        **means(group, "achieved_mise", "squared_bias", "smc_mise", "finest_points"),
        **mean("achieved_over_target", group.achieved_mise / group.mise_target),
        **mean("smc_over_target", group.smc_mise / group.mise_target),
        **mean("bias_over_target", group.squared_bias / group.mise_target),
        **means(group, "smc_cost_with_pilot"),
        **ratio("ratio_with_pilot", group.smc_cost_with_pilot, group.mlmc_cost, paired=True),
        "alpha": group.alpha.iloc[0],
        "gamma": group.gamma.iloc[0],
    }


def cost_table(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    table, paper = summarise(frame, [*keys, "mise_target"], costs), printed()["accuracy"]
    pairs = zip(table.example, table.mise_target, strict=True)
    return table.assign(paper_ratio=[paper[name]["ratios"].get(m, math.nan) for name, m in pairs])


def cost_slope(name: str, table: pd.DataFrame, method: str) -> Columns:
    return slope(name, table.mise_target, table[f"{method}_cost"], table[f"{method}_cost_se"])


def build(results: Path, cells: Cells) -> None:
    table = cost_table(runs(results, cells), ["example"])
    headings = {
        "example": "Example",
        "mise_target": "ε²",
        "replications": "Runs",
        "paper_ratio": "Printed ratio",
        "ratio": "Our ratio",
        "mlmc_cost": "MLMC cost",
        "smc_cost": "SMC cost",
        "ratio_with_pilot": "Ratio with SMC's pilot",
        "achieved_over_target": "MLMC MISE / ε²",
        "smc_over_target": "SMC MISE / ε²",
        "bias_over_target": "Bias² / ε²",
        "finest_points": "Finest design",
    }
    formats.write(results, "cost_ratio", table, headings)

    rows = []
    for example, group in table.groupby("example", sort=False):
        phi = group.gamma.iloc[0] / (2 * group.alpha.iloc[0])
        for method, theory in (("mlmc", -max(1, phi)), ("smc", -1 - phi)):
            paper = printed()["accuracy"][example]["slopes"][method]["value"]
            row = {"example": example, "method": method, **cost_slope("slope", group, method)}
            rows.append(row | {"paper_slope": float(paper), "theory_slope": theory, "phi": phi})
    headings = {"example": "Example", "method": "Method", "paper_slope": "Printed slope"}
    headings |= {"slope": "Our slope", "theory_slope": "Theory", "phi": "φ"}
    formats.write(results, "slopes", pd.DataFrame(rows), headings)
