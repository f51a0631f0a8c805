"""The way from an estimator to a simulator: batches in, tables of outputs out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..checks import Array
from ..models.simulators import Simulator


@dataclass(frozen=True)
class Batch:
    """Consecutive replications of one level."""

    key: str
    """Names the level in a cache."""
    points: Array
    """The level's design, in the unit cube."""
    first_row: int
    noise: Array
    """One row a replication."""

    @property
    def cost(self) -> int:
        return len(self.noise) * len(self.points)


class Sampler:
    """Runs a simulator in this process. `Runner` adds executors, a cache and a progress bar."""

    def __init__(self, simulator: Simulator, seed: int) -> None:
        self.simulator, self.seed = simulator, seed
        self.cost = 0
        """The outputs handed out so far."""

    def tables(self, batches: Iterable[Batch]) -> Iterator[tuple[Batch, Array]]:
        """Each batch with its outputs, (replications, points), in the order given."""
        for batch in batches:
            points = self.simulator.box.from_unit(batch.points)
            outputs = self.simulator.outputs(points, batch.noise, 0, batch.cost)
            self.cost += batch.cost
            yield batch, outputs.reshape(-1, len(points))

    def expect(self, total_cost: float) -> None:
        """Take note of the run's projected cost."""
