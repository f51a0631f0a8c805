"""paper.md: the paper's tables and figures, beside ours."""

import math
from collections.abc import Iterator, Sequence

from ..engine.reporting import markdown
from ..engine.reporting.inputs import printed, table
from ..engine.reporting.job import Job
from ..engine.reporting.text import NAMES, number
from . import causes, claims, overview, table_1, verdicts
from .claims import measured, rows_by


def judged(rows: Sequence[claims.Claim]) -> Iterator[str]:
    yield markdown.grid(["Claim", "Printed", "Ours", "Verdict"], (row[:4] for row in rows))
    failing = (row for row in rows if row.verdict == verdicts.FAILS)
    for cause in dict.fromkeys(row.cause for row in failing if row.cause):
        yield f"**Likely cause.** {cause}"


def _sobol_errors(job: Job) -> dict[tuple[str, str], table_1.Entry]:
    errors, entries = rows_by(job, "sobol_mse", "method", "input"), {}
    for method, values in printed()["sensitivity"]["mse"].items():
        for name, value in values.items():
            ours = measured(errors[method, name], "mse")
            rounding = 5 * 10 ** math.floor(math.log10(value) - 3)
            verdict = verdicts.compare(*ours, value, rounding)
            entries[method, name] = table_1.Entry(number(value), *ours, verdict)
    return entries


def _on_the_authors_runs(job: Job) -> list[str]:
    """Return the verdicts on Table 2, but for the rows that the paper quotes."""
    quoted, entries = printed()["sensitivity"]["quoted"], _sobol_errors(job)
    return [entry.verdict for (method, _), entry in entries.items() if method not in quoted]


def _table_2(job: Job) -> Iterator[str]:
    lines = [
        [NAMES[method], name, entry.printed, entry.ours, entry.verdict]
        for (method, name), entry in _sobol_errors(job).items()
    ]
    yield "## Table 2: Sobol' indices at a fixed budget"
    yield (
        "These are the mean squared errors (MSE) of the Ishigami function's first-order indices, "
        f"over {table(job, 'sobol_mse').replications.min():,} runs. "
        f"[The full table]({job.link('sobol_mse')}) has the estimates and their costs."
    )
    yield markdown.grid(["Method", "Input", "Printed MSE", "Our MSE", "Verdict"], lines)
    if set(_on_the_authors_runs(job)) & set(verdicts.DIFFERENT):
        floors = table(job, "output_variance")
        if bound := causes.too_few_draws(floors):
            yield f"**The printed error for S₂ is out of reach.** {bound}"
        cause = causes.likely("MLMC and SMC", causes.below_the_floor(floors))
        yield f"{cause} See [the floors]({job.link('output_variance')})."
    yield causes.RECONSTRUCTIONS


def _other_claims(job: Job) -> Iterator[str]:
    yield "## The paper's other claims"
    yield from judged([*claims.others(job), *claims.closed_forms(job)])
    yield (
        "The paper also compares MLMC's MSE with each rival's. We set ours against our own SMC's "
        f'and against the quoted rows, and read "slightly" as up to {claims.SLIGHTLY} times. '
        "A failure here has the same cause as Table 2's."
    )
    against = claims.mlmc_against(job)
    lines = [[NAMES[rival], *by_input.values()] for rival, by_input in against.items()]
    yield markdown.grid(["Rival", *against["smc"]], lines)


def blocks(job: Job, reconstruction: dict[str, object] | None) -> list[str]:
    """`reconstruction` has the settings of that name, or is None if there is none."""
    readings = [table_1.AS_READ, *([] if reconstruction is None else [table_1.RECONSTRUCTED])]
    return [
        *overview.blocks(job, readings, _on_the_authors_runs(job)),
        *table_1.as_read(job),
        *([] if reconstruction is None else table_1.reconstructed(job, reconstruction)),
        markdown.shown(job, "true_variance"),
        *_table_2(job),
        markdown.shown(job, "ishigami"),
        *_other_claims(job),
    ]


def build(job: Job, reconstruction: dict[str, object] | None) -> None:
    title = "Zhang and Chen's results, beside ours"
    markdown.write(job, title, *blocks(job, reconstruction), verdicts.RULE)
