"""What a reader wants first: five lines on what reproduces, and the paper's tables beside ours."""

from collections.abc import Iterator
from pathlib import Path

from ..reporting import markdown
from ..reporting.inputs import printed, table
from ..reporting.text import NAMES, number
from . import verdicts
from .claims import Claim


def _of_kind(claims: list[Claim], *key: str) -> list[Claim]:
    found = (claim for claim in claims if claim.key[: len(key)] == key)
    return [claim for claim in found if claim.verdict != verdicts.NOT_RUN]


def _share(claims: list[Claim], verdict: str = verdicts.REPRODUCED) -> str:
    return f"{sum(claim.verdict == verdict for claim in claims)} of {len(claims)}"


def _by_example(claims: list[Claim], kind: str, verdict: str = verdicts.REPRODUCED) -> str:
    groups = {example: _of_kind(claims, kind, example) for example in printed()["accuracy"]}
    return "; ".join(f"{NAMES[name]}, {_share(each, verdict)}" for name, each in groups.items())


def _lines(results: Path, claims: list[Claim]) -> Iterator[str]:
    costs, errors = table(results, "cost_ratio"), table(results, "sobol_mse")
    pairs = zip(costs.ratio, costs.ratio_se, strict=True)
    cheaper = sum(verdicts.less(1, 0, *ratio) == verdicts.HOLDS for ratio in pairs)
    yield f"**MLMC costs less than SMC** at {cheaper} of {len(costs)} targets."
    yield f"**Table 1's ratios** reproduced: {_by_example(claims, 'ratio')}."
    yield f"**The cost slopes** reproduced: {_by_example(claims, 'slope')}."
    yield (
        "**The accuracy asked for**, which the paper does not measure, is missed at these targets: "
        f"{_by_example(claims, 'mise', verdicts.FAILS)}."
    )
    own = errors[errors.method.isin(["mlmc", "smc"])]
    low, high = (number(pick(own.mse / own.paper_mse), 2) for pick in (min, max))
    ahead = _share(_of_kind(claims, "beats_smc", "mse"), verdicts.HOLDS)
    matched = _share([*_of_kind(claims, "mse", "mlmc"), *_of_kind(claims, "mse", "smc")])
    yield (
        f"**Table 2.** MLMC beats SMC for {ahead} inputs. Their printed errors reproduced: "
        f"{matched}. Ours are {low} to {high} times as large."
    )


def _beside(claims: list[Claim], *headings: str) -> str:
    def label(part: str | float) -> str:
        return NAMES.get(part, part) if isinstance(part, str) else number(part)

    rows = [[*map(label, each.key[1:]), each.printed, each.ours, each.verdict] for each in claims]
    return markdown.grid([*headings, "Printed", "Ours", "Verdict"], rows)


def sections(results: Path, claims: list[Claim]) -> list[str]:
    return [
        "## What reproduces",
        "\n".join(f"- {line}" for line in _lines(results, claims)),
        "**Table 1.** SMC's mean cost over MLMC's. As in the paper, SMC's pilot run is left out.",
        _beside(_of_kind(claims, "ratio"), "Example", "ε²"),
        "**Slopes** of log cost against log ε².",
        _beside(_of_kind(claims, "slope"), "Example", "Method"),
        "**Table 2.** Mean squared errors of the Ishigami function's first-order indices. The "
        "paper quotes the last two methods' from another, and ours are reconstructions.",
        _beside(_of_kind(claims, "mse"), "Method", "Input"),
    ]
