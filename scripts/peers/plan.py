"""What peers.md shows."""

from ..engine.planning.reports import Page

REPORTS = [
    Page(
        "peers",
        needs=["variance_peers", "quantile_peers", "index_peers", "runs_peers", "peer_errors.png"],
    )
]
