"""The decay of bias and level variance, and the three cost regimes."""

from matplotlib.ticker import MaxNLocator

from ...engine.reporting import style
from ...engine.reporting.inputs import table
from ...engine.reporting.job import Job
from ...engine.reporting.text import NAMES

QUANTITIES = {"squared_bias": "squared bias", "level_variance": r"level variance $V_\ell$"}


def build(job: Job) -> None:
    decay, regimes = table(job, "decay"), table(job, "regimes")
    figure, (*grid, last) = style.panels(decay.example.nunique() + 1, width=3.3)
    for axes, (example, rows) in zip(grid, decay.groupby("example", sort=False), strict=True):
        for (name, label), look in zip(QUANTITIES.items(), style.SERIES, strict=False):
            axes.errorbar(rows.level, rows[name], 2 * rows[f"{name}_se"], label=label, **look)
        assumed = rows.squared_bias.iloc[0] * rows.s ** (-2 * rows.alpha * rows.level)
        label = rf"assumed rate, $\alpha$ = {rows.alpha.iloc[0]:g}"
        axes.plot(rows.level, assumed, ":", color=style.GREY, label=label)
        axes.set(
            yscale="log", xlabel=r"level $\ell$", ylabel="mean, ± 2 SE", title=NAMES[str(example)]
        )
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend()

    for (_, rows), look in zip(regimes.groupby("regime", sort=False), style.SERIES, strict=False):
        scaled, error = rows.cost * rows.mise_target, 2 * rows.cost_se * rows.mise_target
        label = rf"$\phi$ = {rows.phi.iloc[0]:.2g}"
        last.errorbar(rows.mise_target, scaled, error, label=label, **look)
    last.set(xscale="log", yscale="log", title="Cost regimes")
    last.set(xlabel=r"target MISE $\varepsilon^2$", ylabel=r"cost × $\varepsilon^2$, ± 2 SE")
    last.legend()
    style.save(figure, job)
