# Our estimators beside what a user would pick instead.

from mlmc_core.workflow.scripts.peers.indices import plan as index_peers
from mlmc_core.workflow.scripts.peers.variance import plan as variance_peers


rule simulate_peer_adaptive:
    output:
        record("peer_adaptive/{name}"),
    log:
        record_log("peer_adaptive/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=800, minutes_per_replication=1),
    params:
        **simulates_with("scripts/peers/variance/simulate_peer_adaptive.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule simulate_peer_baseline:
    output:
        record("peer_baseline/{name}"),
    log:
        record_log("peer_baseline/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=800, minutes_per_replication=1),
    params:
        **simulates_with("scripts/peers/variance/simulate_peer_baseline.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule simulate_peer_hetgpy:
    output:
        record("peer_hetgpy/{name}"),
    log:
        record_log("peer_hetgpy/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=800, minutes_per_replication=1),
    params:
        **simulates_with("scripts/peers/variance/simulate_peer_hetgpy.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule simulate_peer_boosting:
    output:
        record("peer_boosting/{name}"),
    log:
        record_log("peer_boosting/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=800, minutes_per_replication=1),
    params:
        **simulates_with("scripts/peers/variance/simulate_peer_boosting.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule tabulate_peers:
    input:
        records("tabulate_peers", variance_peers.cells),
        trigger("tabulate_peers"),
    output:
        variance_peers=table("variance_peers"),
    log:
        log_of("tabulate_peers"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/peers/variance/tabulate_peers.py"),
    shell:
        BUILD


rule tabulate_quantile_peers:
    input:
        records("tabulate_quantile_peers", variance_peers.quantile_cells),
        trigger("tabulate_quantile_peers"),
    output:
        quantile_peers=table("quantile_peers"),
    log:
        log_of("tabulate_quantile_peers"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/peers/variance/tabulate_quantile_peers.py"),
    shell:
        BUILD


rule plot_peer_errors:
    input:
        trigger("plot_peer_errors"),
        **made_by(rules.tabulate_peers),
    output:
        peer_errors=figure("peer_errors"),
    log:
        log_of("plot_peer_errors"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/peers/variance/plot_peer_errors.py"),
    shell:
        BUILD


rule simulate_peer_indices:
    output:
        record("peer_indices/{name}"),
    log:
        record_log("peer_indices/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=1700, minutes_per_replication=3),
    params:
        **simulates_with("scripts/peers/indices/simulate_peer_indices.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule simulate_peer_libraries:
    output:
        record("peer_libraries/{name}"),
    log:
        record_log("peer_libraries/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=1700, minutes_per_replication=3),
    params:
        **simulates_with("scripts/peers/indices/simulate_peer_libraries.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule simulate_peer_runs:
    output:
        record("peer_runs/{name}"),
    log:
        record_log("peer_runs/{name}"),
    conda:
        CONDA
    resources:
        **batch_needs(mem_mb=800, minutes_per_replication=1),
    params:
        **simulates_with("scripts/peers/indices/simulate_peer_runs.py"),
    message:
        SIMULATING
    shell:
        SIMULATE


rule tabulate_index_peers:
    input:
        records("tabulate_index_peers", index_peers.cells),
        trigger("tabulate_index_peers"),
    output:
        index_peers=table("index_peers"),
    log:
        log_of("tabulate_index_peers"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/peers/indices/tabulate_index_peers.py"),
    shell:
        BUILD


rule tabulate_runs_peers:
    input:
        records("tabulate_runs_peers", index_peers.run_cells),
        trigger("tabulate_runs_peers"),
    output:
        runs_peers=table("runs_peers"),
    log:
        log_of("tabulate_runs_peers"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/peers/indices/tabulate_runs_peers.py"),
    shell:
        BUILD


rule write_peers:
    input:
        trigger("write_peers"),
        **made_by(rules.tabulate_peers, rules.tabulate_quantile_peers, rules.plot_peer_errors),
        **made_by(rules.tabulate_index_peers, rules.tabulate_runs_peers),
    output:
        peers=result("peers.md"),
    log:
        log_of("write_peers"),
    conda:
        CONDA
    resources:
        **REPORT_NEEDS,
    params:
        **builds_with("scripts/peers/write_peers.py"),
    shell:
        BUILD
