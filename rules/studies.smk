# A user's own simulators. Each study has rules of its own, such as `variance_queue`.

OUTPUTS = {
    "variance": [
        "variance.csv",
        "levels.csv",
        "importance.csv",
        "failures.csv",
        "check.csv",
        "fit.npz",
        "variance.txt",
    ],
    "sobol": ["sobol.csv", "second_order.csv", "sobol_failures.csv", "sobol.txt"],
}

for study, parts in plan.studies.items():
    for part in parts:
        job = plan.study(study, part)

        rule:
            name:
                f"{part}_{study}"
            input:
                trigger=trigger(job),
            # The cache is no output: a job that fails must keep what it has added.
            output:
                [update(f"{RESULTS}/studies/{study}/{file}") for file in OUTPUTS[part]],
                report(
                    update(f"{RESULTS}/studies/{study}/{part}.png"),
                    caption=f"../scripts/studies/study_{part}.rst",
                    category="Studies",
                    labels={"study": study, "result": part},
                ),
                stamp=stamp(job),
            log:
                f"{RESULTS}/logs/{part}_{study}.log",
            conda:
                CONDA
            threads: plan.settings["studies"][study].get("threads", 1)
            # Only its owner knows what a study needs: change these with --set-resources.
            resources:
                **needs(mem_mb=1000, minutes=60),
            params:
                run=directives.run,
                job=directives.description(job),
            shell:
                "exec env OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 "
                "{params.run} studies.run {params.job:q} {threads} {log:q}"
