"""Table 2 has one cell, from the settings' `sensitivity`."""

import dataclasses
from collections.abc import Iterator

from ...engine.planning.cells import Cell, counts
from ...engine.planning.settings import Settings, checked_options
from ..plan import paper_options


def cells(settings: Settings) -> Iterator[Cell]:
    section = settings["sensitivity"]["ishigami"]
    options = paper_options(section, settings["readings"])
    del options["stopping_rule"], options["min_levels"]  # Algorithm 1's alone
    arguments = {key: section[key] for key in ("budget", "input_samples", "output_samples")}
    arguments |= {"options": options, "curves": False}
    labels = {"output_variance": settings["readings"]["output_variance"]}
    labels["budget"] = section["budget"]
    labels["first_points"] = checked_options("sensitivity", options).first_size(fixed_budget=True)
    yield Cell("sensitivity", "ishigami", arguments, *counts(section), labels)


def first_with_curves(settings: Settings) -> Iterator[Cell]:
    """Figure 3 repeats the first macro-replication, and keeps its estimated functions."""
    for cell in cells(settings):
        yield dataclasses.replace(cell, arguments=cell.arguments | {"curves": True}, replications=1)
