"""extensions.md: the results that are not in the paper."""

from pathlib import Path

from ..reporting import NAMES, table
from . import markdown, targets


def _where_scipy_wins(results: Path) -> str:
    peers = table(results, "sobol_peers")
    wins = peers[peers.winner == "scipy"]
    places = [f"{NAMES[f]} {name}" for f, name in zip(wins.function, wins.input, strict=True)]
    return (
        f"SciPy has the lower error for {', '.join(places) or 'no input'}; we have it for "
        f"{(peers.winner == 'adaptive').sum()} of the {len(peers)} inputs. The `peers` target "
        "compares total-order indices, smaller budgets and other libraries."
    )


def sections(results: Path, with_hetgpy: bool) -> list[str]:
    return [
        "## Beyond the paper",
        "The paper has none of these experiments. The targets are this project's own, and "
        "were set for the default settings. Costs count all pilot runs.",
        markdown.grid(
            ["", "Target", "Measured", "Verdict"], targets.measured(results, with_hetgpy)
        ),
        "### Cost against accuracy",
        markdown.shown(results, "cost_and_error.png", "efficiency", "hard_models"),
        "### Peers",
        markdown.shown(results, "sobol_peers"),
        _where_scipy_wins(results),
        markdown.shown(results, "noise_dimension", *(["hetgpy"] if with_hetgpy else [])),
        "### The paper's theory, by experiment",
        markdown.shown(results, "rates.png", "decay_rates", "regimes", "regime_slopes"),
        markdown.shown(results, "quantiles.png", "normality", "growing_levels", "level_variances"),
    ]


def build(results: Path, with_hetgpy: bool) -> None:
    markdown.write(results, "extensions", "Extensions", *sections(results, with_hetgpy))
