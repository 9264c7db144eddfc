"""What the methods are called, and how each is drawn."""

from collections.abc import Iterable
from typing import Any

from analysis.exhibits import style
from analysis.exhibits.words import listing, number
from analysis.steps.comparison import Comparison
from analysis.steps.forecast.fitting import COUNT_MATRIX, HAZARD, HISTORY, MARKOV, NO_CHANGE

MODELS = (MARKOV, HAZARD)
TITLES = {NO_CHANGE: "No change", COUNT_MATRIX: "Count matrix", MARKOV: "Markov", HAZARD: "Hazard", HISTORY: "History"}
IN_TEXT = {
    NO_CHANGE: "“no change”",
    COUNT_MATRIX: "the count matrix",
    MARKOV: "the Markov model",
    HAZARD: "the hazard model",
    HISTORY: "the history model",
}


def look(method: str) -> dict[str, Any]:
    i = (*MODELS, HISTORY).index(method)
    return {"marker": style.MARKERS[i], **style.series(i)}


def named(results: Iterable[Comparison], most: int = 8) -> str:
    return listing((result.name for result in results), most=most)


def about(value: float) -> str:
    """A projection, to the two figures that it can bear."""
    return number(max(round(float(f"{value:.2g}")), 1), 1)
