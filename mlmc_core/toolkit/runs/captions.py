"""The words that mark a row as a summary of other rows."""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mlmc_core.arrays import Array

from .names import folded
from .numerals import is_number

WORDS = {
    "sum": (
        "total, totals, subtotal, sub total, grand total, sum, σ, summe, gesamt, gesamtsumme, "
        "zwischensumme, ergebnis, gesamtergebnis, somme, sous total, total général, totale, somma, "
        "suma, soma, totaal, som, summa, totalt, yhteensä, razem, celkem, összesen, toplam, итого, "
        "итог, всего, сумма, 合計, 合计, 总计, 總計, 総計, 小計, 小计, 합계"
    ),
    "mean": (
        "mean, means, average, avg, overall, all, mittelwert, mittel, durchschnitt, moyenne, "
        "media, média, promedio, gemiddelde, medel, średnia, průměr, среднее, 平均, 平均值, 평균"
    ),
    "median": "median, médiane, mediana",
    "min": "min, minimum, mínimo, minimo",
    "max": "max, maximum, máximo, massimo",
    "sd": (
        "sd, std, stdev, stddev, std dev, st dev, standard deviation, standardabweichung, stabw, "
        "écart type, desviación estándar"
    ),
    "se": "se, sem, std error, standard error",
    "variance": "var, variance, varianz, varianza",
    "count": "count, n, anzahl",
}
KINDS = {word: kind for kind, words in WORDS.items() for word in words.split(", ")}
STATISTICS: dict[str, Callable[[Array], list[Any]]] = {
    "sum": lambda y: [y.sum(), y.mean()],  # a pivot table calls its means totals too
    "mean": lambda y: [y.mean(), y.sum()],
    "median": lambda y: [np.median(y)],
    "min": lambda y: [y.min()],
    "max": lambda y: [y.max()],
    "sd": lambda y: [y.std(ddof=1), y.std()],
    "se": lambda y: [y.std(ddof=1) / np.sqrt(len(y))],
    "variance": lambda y: [y.var(ddof=1), y.var()],
    "count": lambda y: [len(y)],
}
LONGEST = 80  # characters


@dataclass(frozen=True)
class Caption:
    """A text such as "Total" or "fifo Mean" in one column. It may yet be a real label."""

    text: str
    kind: str
    column: str
    is_among_numbers: bool
    rows: list[int] = field(default_factory=list)

    @property
    def is_plain_total(self) -> bool:
        return KINDS.get(" ".join(_words(self.text))) == "sum"


@functools.lru_cache(maxsize=1024)
def kind_of(text: str) -> str | None:
    """Name the statistic that a text begins or ends with, if any."""
    if len(text) > LONGEST:
        return None
    words = _words(text)
    # A short word, as in "run n" or "all on", is a caption only by itself.
    ends = [" ".join(end) for end in (words[-2:], words[:2], words[-1:], words[:1])]
    phrases = [" ".join(words), *(end for end in ends if end not in ("n", "se", "all", "som"))]
    kind = next((KINDS[phrase] for phrase in phrases if phrase in KINDS), None)
    # A spreadsheet calls a subtotal "3 Total", but "3 min" is a time.
    return kind if kind in ("sum", "mean", None) or not is_number(text) else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))
