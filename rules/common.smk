# The parts that rules share. Results are flagged `update`, so that a job that fails leaves the
# last finished ones in place.

from mlmc_core.workflow.scripts.engine.planning import layout


def in_report(path, name, category):
    labels = {"name": name.replace("_", " ")}
    return report(update(path), str(layout.caption(name)), category=category, labels=labels)


def table(name):
    """A table's three files: CSV with every column, and Markdown and LaTeX for reading."""
    stem = f"{RESULTS}/tables/{name}"
    return [in_report(f"{stem}.csv", name, "Tables"), update(f"{stem}.md"), update(f"{stem}.tex")]


def figure(name):
    stem = f"{RESULTS}/figures/{name}"
    return [in_report(f"{stem}.png", name, "Figures"), update(f"{stem}.pdf")]


def page(name):
    return update(f"{RESULTS}/{name}.md")


def stamp(job):
    return update(str(job.stamp.path(RESULTS)))


def trigger(job):
    return directives.trigger(job, ancient)


def replications(wildcards):
    """A batch's macro-replications, for the job's line in the terminal."""
    return f"macro-replications {wildcards.start} to {int(wildcards.stop)-1}"


def if_it_has_cells(rule, *paths):
    """These inputs, unless the settings leave the rule that they come from without any cell."""
    return list(paths) if plan.cells[rule] else []
