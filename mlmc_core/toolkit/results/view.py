"""What a plot of a fit is asked to show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mlmc_core.arrays import Array
from mlmc_core.checks import one_of

from ..checks import confidence_level
from ..models.box import Box

NAMED_VALUES = 6  # in a title


@dataclass(frozen=True)
class View:
    box: Box
    level: float
    quantities: tuple[str, ...]
    """First "variance" or "std", and then perhaps "mean"."""
    inputs: tuple[int, ...]
    """The inputs that may vary."""
    are_chosen: bool
    """Whether the user named them. If not, those that change nothing are left out."""
    held: Array
    """Each input's value while it does not vary, in the unit cube."""
    given: tuple[int, ...]
    """The inputs whose held value is the user's."""

    @classmethod
    def checked(
        cls,
        box: Box,
        level: float,
        mean: bool,
        inputs: Sequence[str] | str | None,
        at: Mapping[str, Any] | None,
        scale: str,
    ) -> "View":
        one_of("scale", scale, "variance", "std")
        if not isinstance(at := {} if at is None else at, Mapping):
            raise ValueError(f"at must map inputs' names to the values to hold them at; got {at!r}")
        given = _indices("at", list(at), box)
        if inputs is None:
            free = tuple(k for k in range(box.dim) if k not in given) or tuple(range(box.dim))
        elif not (free := _indices("inputs", [inputs] if isinstance(inputs, str) else inputs, box)):
            raise ValueError("inputs must name at least one input")
        centre = box.named(box.from_unit(np.full(box.dim, 0.5)))
        try:
            (held,) = box.to_unit(centre | dict(at))
        except ValueError as error:
            raise ValueError(f"at must give one value for each of its inputs: {error}") from None
        quantities = (scale, "mean") if mean else (scale,)
        return cls(box, confidence_level(level), quantities, free, inputs is not None, held, given)

    def holding(self, varied: Sequence[int], shown: Sequence[int] = ()) -> str:
        """The values of the inputs that are not varied: first the user's, then those shown."""
        ranked = dict.fromkeys([*self.given, *shown, *range(self.box.dim)])
        held = [index for index in ranked if index not in varied]
        count = max(NAMED_VALUES, len(self.given))
        values = list(self.box.named(self.box.from_unit(self.held)).values())
        parts = [f"{self.box.names[index]} = {brief(values[index])}" for index in held[:count]]
        if len(held) > count:
            parts.append("and the rest at their centres")
        return f"Held at {', '.join(parts)}" if parts else ""


def brief(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value)


def _indices(argument: str, names: Sequence[str], box: Box) -> tuple[int, ...]:
    for name in names:
        if name not in box.names:
            raise ValueError(
                f"{argument} names {name!r}, and the inputs are {', '.join(box.names)}"
            )
    return tuple(map(box.names.index, dict.fromkeys(names)))
