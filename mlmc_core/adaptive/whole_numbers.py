"""Noticing a real input that the simulator rounds, and that should be declared an `Integer`."""

import numpy as np

from ..checks import Array
from ..models.box import Box
from ..models.inputs import Real
from ..multilevel.level import Level

MAX_SUSPECTS, MAX_SPAN = 3, 1000  # each suspect takes three of the pilot's points
# Past a whole number. The first two round alike, whether down, up or to the nearest.
OFFSETS = np.array([0.1, 0.4, 1.1])


def _suspects(box: Box, size: int) -> list[int]:
    """Real inputs whose bounds are whole numbers, as far as a design of this size has room."""
    whole = [
        index
        for index, each in enumerate(box.inputs)
        if isinstance(each, Real) and each.low % 1 == each.high % 1 == 0
        if 2 <= each.high - each.low <= MAX_SPAN
    ]
    return whole[: min(MAX_SUSPECTS, size // 12)]


def with_probes(box: Box, points: Array) -> Array:
    """The design, and for each suspect three points that differ in that input alone."""
    suspects, trios = _suspects(box, len(points)), list[Array]()
    for index in suspects:
        each, trio = box.inputs[index], np.tile(points[1 + len(trios)], (3, 1))
        trio[:, index] = each.to_unit((each.low + each.high - 1) // 2 + OFFSETS)
        trios.append(trio)
    kept = np.linspace(0, len(points) - 1, len(points) - 3 * len(suspects)).round().astype(int)
    return np.vstack([*points[kept][:1, None], *trios, points[kept][1:]])


def hints(box: Box, pilot: Level, output: int) -> list[str]:
    """For each input over which the outputs have a flat stretch, and then a jump."""
    tally, notes = pilot.tallies[output], []
    outputs = tally.first_rows + tally.origin
    for number, index in enumerate(
        _suspects(box, pilot.size) if pilot.key.startswith("level/") else ()
    ):
        first, near, far = outputs[:, 1 + 3 * number :][:, :3].T
        # Outputs with only a few values agree by chance.
        if (first == near).all() and (first != far).any() and len(set(first)) > 2:
            each = box.inputs[index]
            notes.append(
                f"The output is flat between whole values of {box.names[index]}, and then jumps. "
                f"If that is a count, declare it as Integer({each.low:g}, {each.high:g}): the fit "
                "will need far fewer calls."
            )
    return notes
