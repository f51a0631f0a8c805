"""paper.md: the paper's results beside ours."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from ..reporting import markdown
from ..reporting.inputs import table
from . import claims, overview, verdicts


def _grid(rows: Iterable[claims.Claim]) -> str:
    return markdown.grid(["Claim", "Printed", "Ours", "Verdict"], (row[:4] for row in rows))


def sections(results: Path, with_theory: bool = False) -> list[str]:
    rows = [*claims.accuracy(results), *claims.sensitivity(results)]
    counts = Counter(row.verdict for row in rows)
    exact = sum(row.verdict == verdicts.REPRODUCED and "±" not in row.ours for row in rows)
    theory = []
    if with_theory:
        theory = [
            "The paper states these without measuring them. "
            "[Our experiments](#the-papers-theory-by-experiment) are below.",
            _grid(claims.theory(results)),
        ]
    runs = min(table(results, name).replications.min() for name in ("cost_ratio", "sobol_mse"))
    return [
        *overview.sections(results, rows),
        "## The paper's claims",
        f"Of {len(rows)} claims in section 6: "
        + "; ".join(f"{verdict}, {count}" for verdict, count in counts.most_common())
        + f". Of those reproduced, {exact} are closed forms and need no simulation.",
        "The printed values are for the paper's settings, whatever the settings of this run. "
        f"Our figures rest on {runs} or more runs each; the paper's on 100 or more.",
        verdicts.RULE,
        _grid(rows),
        *theory,
        "## The paper's tables and figures",
        "### A target MISE",
        markdown.shown(results, "true_variance.png", "cost_ratio", "slopes", "cost.png"),
        "### Sobol' indices at a fixed budget",
        markdown.shown(results, "sobol_mse", "output_variance", "ishigami.png"),
    ]


def build(results: Path) -> None:
    markdown.write(results, "paper", "Zhang and Chen's results, beside ours", *sections(results))
