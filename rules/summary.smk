# The page that a reader opens first.


use rule any_report as write_summary with:
    input:
        trigger("write_summary"),
        **PAPERS_RESULTS,
        **READINGS,
        **EXTENSIONS,
        studies=STUDIES,
    output:
        summary=result("summary.md"),
    log:
        log_of("write_summary"),
    params:
        **builds_with("scripts/summary/write_summary.py", reconstruction=RECONSTRUCTION),
