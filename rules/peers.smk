# Our estimators beside what a user would pick instead.

from mlmc_core.workflow.scripts.peers.indices import plan as index_peers
from mlmc_core.workflow.scripts.peers.variance import plan as variance_peers


use rule any_simulation as simulate_peer_adaptive with:
    output:
        record("peer_adaptive/{name}"),
    log:
        record_log("peer_adaptive/{name}"),
    params:
        **simulates_with("scripts/peers/variance/simulate_peer_adaptive.py"),


use rule any_simulation as simulate_peer_baseline with:
    output:
        record("peer_baseline/{name}"),
    log:
        record_log("peer_baseline/{name}"),
    params:
        **simulates_with("scripts/peers/variance/simulate_peer_baseline.py"),


use rule any_simulation as simulate_peer_hetgpy with:
    output:
        record("peer_hetgpy/{name}"),
    log:
        record_log("peer_hetgpy/{name}"),
    params:
        **simulates_with("scripts/peers/variance/simulate_peer_hetgpy.py"),


use rule any_simulation as simulate_peer_boosting with:
    output:
        record("peer_boosting/{name}"),
    log:
        record_log("peer_boosting/{name}"),
    params:
        **simulates_with("scripts/peers/variance/simulate_peer_boosting.py"),


use rule any_report as tabulate_peers with:
    input:
        records("tabulate_peers", variance_peers.cells),
        trigger("tabulate_peers"),
    output:
        variance_peers=table("variance_peers"),
    log:
        log_of("tabulate_peers"),
    params:
        **builds_with("scripts/peers/variance/tabulate_peers.py"),


use rule any_report as tabulate_quantile_peers with:
    input:
        records("tabulate_quantile_peers", variance_peers.quantile_cells),
        trigger("tabulate_quantile_peers"),
    output:
        quantile_peers=table("quantile_peers"),
    log:
        log_of("tabulate_quantile_peers"),
    params:
        **builds_with("scripts/peers/variance/tabulate_quantile_peers.py"),


use rule any_report as plot_peer_errors with:
    input:
        trigger("plot_peer_errors"),
        **made_by(rules.tabulate_peers),
    output:
        peer_errors=figure("peer_errors"),
    log:
        log_of("plot_peer_errors"),
    params:
        **builds_with("scripts/peers/variance/plot_peer_errors.py"),


use rule any_simulation as simulate_peer_indices with:
    output:
        record("peer_indices/{name}"),
    log:
        record_log("peer_indices/{name}"),
    resources:
        **batch_needs(mem_mb=1700, minutes_per_replication=3),
    params:
        **simulates_with("scripts/peers/indices/simulate_peer_indices.py"),


use rule any_simulation as simulate_peer_libraries with:
    output:
        record("peer_libraries/{name}"),
    log:
        record_log("peer_libraries/{name}"),
    resources:
        **batch_needs(mem_mb=1700, minutes_per_replication=3),
    params:
        **simulates_with("scripts/peers/indices/simulate_peer_libraries.py"),


use rule any_simulation as simulate_peer_runs with:
    output:
        record("peer_runs/{name}"),
    log:
        record_log("peer_runs/{name}"),
    params:
        **simulates_with("scripts/peers/indices/simulate_peer_runs.py"),


use rule any_report as tabulate_index_peers with:
    input:
        records("tabulate_index_peers", index_peers.cells),
        trigger("tabulate_index_peers"),
    output:
        index_peers=table("index_peers"),
    log:
        log_of("tabulate_index_peers"),
    params:
        **builds_with("scripts/peers/indices/tabulate_index_peers.py"),


use rule any_report as tabulate_runs_peers with:
    input:
        records("tabulate_runs_peers", index_peers.run_cells),
        trigger("tabulate_runs_peers"),
    output:
        runs_peers=table("runs_peers"),
    log:
        log_of("tabulate_runs_peers"),
    params:
        **builds_with("scripts/peers/indices/tabulate_runs_peers.py"),


use rule any_report as write_peers with:
    input:
        trigger("write_peers"),
        **made_by(rules.tabulate_peers, rules.tabulate_quantile_peers, rules.plot_peer_errors),
        **made_by(rules.tabulate_index_peers, rules.tabulate_runs_peers),
    output:
        peers=result("peers.md"),
    log:
        log_of("write_peers"),
    params:
        **builds_with("scripts/peers/write_peers.py"),
