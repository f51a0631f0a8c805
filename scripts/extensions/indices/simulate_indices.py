"""Our estimator of Sobol' indices, run as it is for the peers."""

from ...peers.indices.simulate_peer_indices import replicate

__all__ = ["replicate"]
