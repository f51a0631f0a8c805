"""The experiments that the settings ask for. A cell is one set of settings, replicated."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .settings import Settings

LARGE_BUDGET = 10_000
PAPER_OPTIONS = ("alpha", "gamma", "s", "initial_replications", "bootstrap_samples", "increment")
NOISES = ("random", "sobol")


@dataclass(frozen=True)
class Cell:
    experiment: str
    """The module of scripts/experiments that runs it."""
    name: str
    """Names its folder and its random streams. Cells of one name share their random numbers."""
    arguments: Settings
    replications: int
    per_job: int
    labels: dict[str, Any] = field(default_factory=dict)
    """Columns for the tables. They do not affect the simulation."""


def _counts(*sections: Settings) -> tuple[int, int]:
    """Replications and replications per job, each from the last section that has it."""
    merged = {key: value for section in sections for key, value in section.items()}
    return merged["replications"], merged["replications_per_job"]


def _options(section: Settings, readings: Settings) -> Settings:
    options = {name: section[name] for name in PAPER_OPTIONS if name in section} | readings
    del options["output_variance"]  # records hold all three, and the tables choose
    return options


def _targets(settings: Settings, loosest: int | None = None) -> Iterator[tuple[str, float]]:
    for example, section in settings["accuracy"].items():
        for mise in sorted(section["mise_targets"], reverse=True)[:loosest]:
            yield example, mise


def _accuracy(
    settings: Settings, changes: Settings, counts: Settings, loosest: int | None, **labels: str
) -> Iterator[Cell]:
    for example, mise in _targets(settings, loosest):
        section = settings["accuracy"][example]
        options = _options(section, settings["readings"] | changes)
        rates = {"alpha": section["alpha"], "gamma": section["gamma"]}
        yield Cell(
            "accuracy",
            f"{example}/{mise}",
            {"example": example, "mise": mise, "options": options},
            *_counts(section, counts),
            {"example": example, "mise_target": mise, **rates, **labels},
        )


def _sensitivity(
    settings: Settings, changes: Settings, counts: Settings, curves: bool = False, **labels: str
) -> Cell:
    section = settings["sensitivity"]["ishigami"]
    arguments = {key: section[key] for key in ("budget", "input_samples", "output_samples")}
    options = _options(section, settings["readings"] | changes)
    del options["stopping_rule"], options["min_levels"]  # Algorithm 1's alone
    return Cell(
        "sensitivity",
        "ishigami",
        {**arguments, "options": options, "curves": curves},
        *_counts(section, counts),
        {"output_variance": settings["readings"]["output_variance"], **labels},
    )


def _adaptive(settings: Settings, model: str, part: str, **goal: float) -> Iterator[Cell]:
    """`part` is the section of `extensions` that asks for it, if there is one."""
    ((kind, amount),) = goal.items()
    for noise in NOISES if part != "hetgpy" else ["random"]:
        yield Cell(
            "adaptive",
            f"{model}/{kind}-{amount}/{noise}",
            {"model": model, "goal": goal, "noise": noise},
            *_counts(settings["extensions"], settings["extensions"].get(part, {})),
            {"part": part, "model": model, "noise": noise, **goal},
        )


def accuracy(settings: Settings) -> Iterator[Cell]:
    return _accuracy(settings, {}, {}, None)


def sensitivity(settings: Settings) -> Iterator[Cell]:
    yield _sensitivity(settings, {}, {})


def ishigami(settings: Settings) -> Iterator[Cell]:
    yield _sensitivity(settings, {}, {"replications": 1}, curves=True)


def readings(settings: Settings) -> Iterator[Cell]:
    section = settings["alternatives"]
    for name, variant in {"default": {}, **section["variants"]}.items():
        changes = dict(variant)
        loosest = changes.pop("loosest_targets", section["loosest_targets"])
        yield from _accuracy(settings, changes, section, loosest, variant=name)
        yield _sensitivity(settings, changes, section, variant=name)


def diagnoses(settings: Settings) -> Iterator[Cell]:
    section = settings["alternatives"]
    defaults = {"noise": "random", "max_points": None, "budget_factor": 1}
    defaults |= {**settings["sensitivity"]["ishigami"], **settings["readings"]}
    defaults["replications"] = section["diagnosis_replications"]
    defaults["replications_per_job"] = section["replications_per_job"]
    for name, changes in section["diagnoses"].items():
        own = defaults | changes
        keys = ("input_samples", "output_samples", "noise", "max_points")
        arguments = {key: own[key] for key in keys}
        arguments["budget"] = own["budget"] * own["budget_factor"]
        arguments["options"] = _options(own, {key: own[key] for key in settings["readings"]})
        labels = {"diagnosis": name, "output_variance": own["output_variance"]}
        labels["budget"] = arguments["budget"]
        yield Cell("diagnosis", "ishigami", arguments, *_counts(own), labels)


def adaptive(settings: Settings) -> Iterator[Cell]:
    extensions = settings["extensions"]
    yield from accuracy(settings)
    for example, mise in _targets(settings):
        yield from _adaptive(settings, example, "efficiency", mise=mise)
    rtol = extensions["hard_models"]["rtol"]
    for model in extensions["hard_models"]["names"]:
        yield from _adaptive(settings, model, "hard_models", rtol=rtol)
        if model.startswith("uncoupled"):
            arguments = {"model": model, "rtol": rtol}
            yield Cell("single_level", model, arguments, 1, 1, {"model": model})
    section = extensions["noise_dimension"]
    for dimension in sorted(section["dimensions"]):
        yield from _adaptive(
            settings, f"sum_of_{dimension}", "noise_dimension", budget=section["budget"]
        )


def indices(settings: Settings) -> Iterator[Cell]:
    extensions = settings["extensions"]
    for function in extensions["indices"]["functions"]:
        for method in ("adaptive", "scipy"):
            labels = {"function": function, "method": method}
            arguments = {**labels, "budget": extensions["indices"]["budget"]}
            yield Cell("indices", f"{function}/{method}", arguments, *_counts(extensions), labels)


def theory(settings: Settings) -> Iterator[Cell]:
    extensions, readings = settings["extensions"], settings["readings"]
    for example, section in settings["accuracy"].items():
        arguments = {"example": example, "options": _options(section, readings)}
        arguments["max_points"] = extensions["decay"]["max_points"]
        labels = {"example": example, "alpha": section["alpha"], "s": section["s"]}
        yield Cell("decay", example, arguments, *_counts(extensions, extensions["decay"]), labels)

    counts = _counts(extensions, extensions["regimes"])
    for regime in ("below", "at", "above"):
        alpha = extensions["regimes"][regime]["alpha"]
        options = _options({"alpha": alpha, "gamma": 1}, readings)
        for mise in sorted(extensions["regimes"][regime]["mise_targets"], reverse=True):
            labels = {"regime": regime, "phi": 1 / (2 * alpha), "mise_target": mise}
            arguments = {"mise": mise, "options": options}
            yield Cell("regimes", f"{regime}/{mise}", arguments, *counts, labels)

    yield from quantiles(settings)
    section = extensions["normality"]
    for levels in sorted(section["growing_levels"]):
        # Section 4's M_ℓ ∝ ε⁻² √(V_ℓ / N_ℓ), with α = 1.5 and γ = 1: each level divides ε² by 8.
        arguments = {"replications": [2 * 8 ** (levels - 1) // 4**index for index in range(levels)]}
        labels = {"growing_levels": levels, "first_level_replications": 2 * 8 ** (levels - 1)}
        yield Cell("normality", f"growing/{levels}", arguments, *_counts(section), labels)


def level_variances(settings: Settings) -> Iterator[Cell]:
    own = settings["extensions"]["level_variances"]
    for example, section in settings["accuracy"].items():
        mise, options = own["mise_targets"][example], _options(section, settings["readings"])
        # The jackknife needs three replications, and sectioning four.
        options["initial_replications"] = max(options["initial_replications"], 4)
        arguments = {"example": example, "mise": mise, "options": options}
        labels = {"example": example, "mise_target": mise}
        counts = _counts(settings["extensions"], own)
        yield Cell("level_variances", f"{example}/{mise}", arguments, *counts, labels)


def quantiles(settings: Settings) -> Iterator[Cell]:
    section = settings["extensions"]["normality"]
    for count in sorted(section["first_level_replications"]):
        labels = {"first_level_replications": count}
        arguments = {"replications": [count // 2**index for index in range(4)]}
        yield Cell("normality", str(count), arguments, *_counts(section), labels)


def hetgpy(settings: Settings) -> Iterator[Cell]:
    extensions = settings["extensions"]
    section = extensions["hetgpy"]
    for example in settings["accuracy"]:
        yield from _adaptive(settings, example, "hetgpy", budget=section["budget"])
        for size in section["design_sizes"]:
            labels = {"model": example, "design_size": size}
            arguments = {**labels, "budget": section["budget"]}
            counts = _counts(extensions, section)
            yield Cell("hetgpy", f"{example}/{size}", arguments, *counts, labels)


def peers(settings: Settings) -> Iterator[Cell]:
    section = settings["peers"]
    hetgpy = section["hetgpy"]
    for problem, budget in itertools.product(section["problems"], sorted(section["budgets"])):
        name, arguments = f"{problem}/{budget}", {"problem": problem, "budget": budget}
        most = min(section["replications"], section["large_budget_replications"])
        fewer = {"replications": most} if budget >= LARGE_BUDGET else {}
        for method in ("adaptive", "baseline"):
            labels = {**arguments, "method": method, "design": ""}
            yield Cell(f"peer_{method}", name, arguments, *_counts(section, fewer), labels)
        for design in [*hetgpy["design_sizes"], "sequential"] * (problem in hetgpy["problems"]):
            labels = {**arguments, "method": "hetgpy", "design": str(design)}
            own = arguments | {"design": design}
            yield Cell("peer_hetgpy", f"{name}/{design}", own, *_counts(section, hetgpy), labels)


def index_peers(settings: Settings) -> Iterator[Cell]:
    section = settings["peers"]["indices"]
    for function, budget in itertools.product(section["functions"], sorted(section["budgets"])):
        # SALib and OpenTURNS are for small samples, and slow on large ones.
        optional = section["optional"] * (budget <= section["optional_up_to"])
        for method in ("adaptive", "scipy", *optional):
            arguments = {"function": function, "budget": budget, "method": method}
            count = section["openturns_replications" if method == "openturns" else "replications"]
            name = f"{function}/{budget}/{method}"
            yield Cell("peer_indices", name, arguments, count, count, arguments)


GROUPS = {
    group.__name__: group
    for group in (
        *(accuracy, sensitivity, ishigami, readings, diagnoses),
        *(theory, quantiles, level_variances),
        *(adaptive, indices, hetgpy, peers, index_peers),
    )
}
