"""An M/M/∞ queue, built with Ciw."""

import ciw
import numpy as np
from numpy.typing import NDArray

ARRIVAL_RATE, SERVICE_RATE = 3.0, 1.0


def number_in_system(x: NDArray[np.float64], rng: np.random.Generator) -> int:
    """At time x[0], from empty. Its variance is (λ/μ)(1 − exp(−μt))."""
    # Ciw draws from global state. Seeding that from `rng` gives every time point the same
    # customers. It also means that parallel runs need processes, not threads.
    ciw.seed(int(rng.integers(2**32)))
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(ARRIVAL_RATE)],
        service_distributions=[ciw.dists.Exponential(SERVICE_RATE)],
        number_of_servers=[float("inf")],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(x[0])
    return simulation.nodes[1].number_of_individuals
