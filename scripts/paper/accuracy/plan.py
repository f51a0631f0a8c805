"""Table 1 has one cell for each example and target in the settings' `accuracy`."""

from collections.abc import Iterator

from ...engine.planning.cells import Cell, counts
from ...engine.planning.settings import Settings, papers_examples
from ..plan import paper_options

AS_WE_READ = {"norm": "mean", "cost": "fine", "planned": False}


def cells(settings: Settings, loosest: int | None = None) -> Iterator[Cell]:
    """With `loosest`, each example has only that many of its targets."""
    readings = settings["readings"]
    for example, section in settings["accuracy"].items():
        if example in papers_examples(settings):
            experiment, what = "accuracy", {"example": example}
        else:
            experiment, what = (
                "own_example",
                {"example": example, "simulator": section["simulator"]},
            )
        options = paper_options(section, readings)
        rates = {"alpha": section["alpha"], "gamma": section["gamma"]}
        for mise in sorted(section["mise_targets"], reverse=True)[:loosest]:
            planned = readings["norm"] == "integral" and mise < (section["planned_below"] or 0)
            counting = {"norm": readings["norm"], "cost": readings["cost"], "planned": planned}
            arguments: Settings = {**what, "mise": mise, "options": options}
            # A default is left out, so that `keep_runs` knows records that were made without it.
            arguments |= {key: value for key, value in counting.items() if value != AS_WE_READ[key]}
            labels = {"example": example, "mise_target": mise, "planned": planned, **rates}
            yield Cell(experiment, f"{example}/{mise}", arguments, *counts(section), labels)
