"""paper.md: the paper's tables and figures, beside ours."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..reporting import markdown
from ..reporting.inputs import printed, table
from ..reporting.text import NAMES, number, with_error
from . import causes, claims, verdicts
from .claims import measured, rows_by

UNKNOWN = "This run's tables do not show it. docs/reproduction.md discusses the default run's."


def judged(rows: Sequence[claims.Claim]) -> Iterator[str]:
    yield markdown.grid(["Claim", "Printed", "Ours", "Verdict"], (row[:4] for row in rows))
    failing = (row for row in rows if row.verdict == verdicts.FAILS)
    for cause in dict.fromkeys(row.cause for row in failing if row.cause):
        yield f"**Likely cause.** {cause}"


def _cause(what: str, cause: str | None) -> str:
    return f"**{what}: likely cause.** {cause or UNKNOWN}"


def _table_1(results: Path) -> Iterator[str]:
    frame = table(results, "cost_ratio")
    costs = rows_by(results, "cost_ratio", "example", "mise_target")
    lines, explanations = [], []
    for example, paper in printed()["accuracy"].items():
        differing = []
        for target, value in paper["ratios"].items():
            ratio, error = measured(costs.get((example, target)), "ratio")
            verdict = verdicts.compare(ratio, error, value, 0.005)
            if verdict in verdicts.DIFFERENT:
                differing.append(target)
            saving = with_error(100 * (1 - 1 / ratio), 100 * error / ratio**2)
            ratios = [f"{value:.2f}", with_error(ratio, error), verdict]
            savings = [str(paper["savings"].get(target, "")), saving]
            lines.append([NAMES[example], number(target), *ratios, *savings])
        if differing:
            rows = frame[frame.example == example]
            cause = causes.design_sizes(rows, differing, paper["level_growth"])
            explanations.append(_cause(NAMES[example], cause or causes.fixed_design(rows)))
    # The settings may ask for targets that the paper does not have.
    for (example, target), row in costs.items():
        if math.isnan(row["paper_ratio"]):
            ours = with_error(*measured(row, "ratio"))
            lines.append([NAMES[example], number(target), "", ours, "", "", ""])

    yield "## Table 1: the cost of a target MISE"
    yield (
        "The ratio is SMC's mean cost over MLMC's, without SMC's pilot run, as in the paper. "
        f"Each of ours rests on at least {frame.replications.min():,} runs."
    )
    headings = ["Printed ratio", "Our ratio", "Verdict", "Printed saving, %", "Our saving, %"]
    yield markdown.grid(["Example", "ε²", *headings], lines)
    yield from explanations


def _slopes(results: Path) -> Iterator[str]:
    slopes, lines, differing = rows_by(results, "slopes", "example", "method"), [], {}
    for example, paper in printed()["accuracy"].items():
        for method, said in paper["slopes"].items():
            ours = measured(slopes.get((example, method)), "slope")
            verdict = verdicts.compare(*ours, said["value"], said["rounding"], margin=0.1)
            words = str(said.get("words", said["value"]))
            lines.append([NAMES[example], NAMES[method], words, with_error(*ours), verdict])
            if verdict in verdicts.DIFFERENT:
                differing[example] = NAMES[example]
    yield markdown.shown(results, "cost.png")
    yield markdown.grid(["Example", "Method", "Printed slope", "Our slope", "Verdict"], lines)
    if differing:
        cause = "The slopes are fitted to Table 1's costs, so they differ for the same reason."
        yield _cause(" and ".join(differing.values()), cause)


def _achieved(results: Path) -> Iterator[str]:
    frame, lines = table(results, "cost_ratio"), []
    found = [
        verdicts.at_most(*measured(row, "achieved_over_target"), 1)
        for row in frame.to_dict("records")
    ]
    columns = {"achieved_over_target": "MISE / ε²", "bias_over_target": "Bias² / ε²"}
    columns |= {"finest_points": "Finest design", "mlmc_cost": "Cost"}
    for row, verdict in zip(frame.to_dict("records"), found, strict=True):
        figures = [with_error(*measured(row, column)) for column in columns]
        lines.append([NAMES[row["example"]], number(row["mise_target"]), *figures, verdict])
    yield (
        "**What MLMC's runs achieve.** The paper does not measure this. We score each run against "
        "the true function, on 2,048 fresh points. [The full table](tables/cost_ratio.md) has "
        "SMC's figures, and the ratios with its pilot."
    )
    yield markdown.grid(["Example", "ε²", *columns.values(), "MISE is at most ε²"], lines)
    failing = frame[[verdict == verdicts.FAILS for verdict in found]]
    for example, rows in failing.groupby("example", sort=False):
        yield _cause(NAMES[str(example)], causes.bias_left(rows))


def _table_2(results: Path) -> Iterator[str]:
    errors, paper = rows_by(results, "sobol_mse", "method", "input"), printed()["sensitivity"]
    lines, differing = [], set()
    for method, values in paper["mse"].items():
        for name, value in values.items():
            ours = measured(errors[method, name], "mse")
            rounding = 5 * 10 ** math.floor(math.log10(value) - 3)
            verdict = verdicts.compare(*ours, value, rounding)
            lines.append([NAMES[method], name, number(value), with_error(*ours), verdict])
            if verdict in verdicts.DIFFERENT:
                differing.add(method)
    yield "## Table 2: Sobol' indices at a fixed budget"
    yield (
        "These are the mean squared errors (MSE) of the Ishigami function's first-order indices, "
        f"over {errors['mlmc', 'x1']['replications']:,} runs. "
        "[The full table](tables/sobol_mse.md) has the estimates and their costs."
    )
    yield markdown.grid(["Method", "Input", "Printed MSE", "Our MSE", "Verdict"], lines)
    if differing - set(paper["quoted"]):
        cause = causes.below_the_floor(table(results, "output_variance"))
        yield _cause("MLMC and SMC", cause) + " See [the floors](tables/output_variance.md)."
    yield causes.RECONSTRUCTIONS


def _other_claims(results: Path) -> Iterator[str]:
    yield "## The paper's other claims"
    yield from judged([*claims.others(results), *claims.closed_forms(results)])
    yield (
        "The paper also compares MLMC's MSE with each rival's. We set ours against our own SMC's "
        f'and against the quoted rows, and read "slightly" as up to {claims.SLIGHTLY} times. '
        "A failure here has the same cause as Table 2's."
    )
    against = claims.mlmc_against(results)
    lines = [[NAMES[rival], *by_input.values()] for rival, by_input in against.items()]
    yield markdown.grid(["Rival", *against["smc"]], lines)


def blocks(results: Path) -> list[str]:
    return [
        *_table_1(results),
        *_slopes(results),
        *_achieved(results),
        markdown.shown(results, "true_variance.png"),
        *_table_2(results),
        markdown.shown(results, "ishigami.png"),
        *_other_claims(results),
    ]


def build(results: Path) -> None:
    title = "Zhang and Chen's results, beside ours"
    markdown.write(results, "paper", title, *blocks(results), verdicts.RULE)
