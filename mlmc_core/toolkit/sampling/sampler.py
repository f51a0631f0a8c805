"""The way from an estimator to a simulator: batches in, tables of outputs out."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from mlmc_core.arrays import Array

from ..models.simulators import Simulator
from .noise import Noise, kind_of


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

    def call(self, entry: int) -> tuple[Array, Array]:
        """The point and the row of noise behind an entry of the flattened table."""
        row, column = divmod(entry, len(self.points))
        noise = self.noise[row, column] if self.noise.ndim == 3 else self.noise[row]
        return self.points[column], noise


@dataclass(frozen=True, eq=False)
class Step:
    """Bring a level, which may be new, to a number of replications."""

    key: str
    points: Array
    replications: int

    @property
    def noise(self) -> type[Noise]:
        return kind_of(self.key)

    @property
    def cost(self) -> int:
        return self.replications * len(self.points)


class Sampler:
    """Runs a simulator in this process. `Runner` adds executors, a cache and a progress bar."""

    def __init__(self, simulator: Simulator, seed: int) -> None:
        self.simulator, self.seed = simulator, seed
        self.cost = 0
        """The outputs handed out so far."""
        self.names: tuple[str, ...] = ()
        """The outputs' names, if the simulator returns a mapping."""

    def tables(self, batches: Iterable[Batch]) -> Iterator[tuple[Batch, Array]]:
        """Each batch with its outputs, (replications, points, outputs), in the order given."""
        for batch in batches:
            points = self.simulator.box.from_unit(batch.points)
            outputs = self.simulator.outputs(points, batch.noise, 0, batch.cost)
            self.cost += batch.cost
            yield batch, outputs.reshape(-1, len(points), 1)

    def expect(self, total_cost: float) -> None:
        """Take note of the run's projected cost."""

    def planned(self, name: str, number: int, plan: Callable[[], list[Step]]) -> list[Step]:
        """A round's steps. With a cache, those of the run that filled it, if it got this far."""
        return plan()
