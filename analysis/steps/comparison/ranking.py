"""The backtests' verdict on all the methods, which `model = "best"` follows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from analysis.models.scoring import Score, brier, resampled_means
from analysis.records.inspections.holdout import FEWEST_ASSETS
from analysis.steps.comparison.backtest import FEWEST_CHANGES, Backtest
from analysis.steps.forecast.fitting import COUNT_MATRIX, MARKOV, NO_CHANGE


@dataclass(frozen=True)
class Ranking:
    #: "all": every asset, repaired or not, at `cutoffs`. Where the records do not allow that, "unrepaired": the assets
    #: that were not repaired; or "new": assets inspected once, forecast from the day they were built.
    scored_on: Literal["all", "unrepaired", "new"]
    cutoffs: tuple[float, ...]
    cases: int
    span: float  #: the median years ahead
    scores: dict[str, Score]  #: the lowest, which is the best, first
    thin: bool  #: too few assets or changes to judge

    @property
    def best(self) -> str | None:
        """Of all the methods, the baselines included. None if the test is too thin."""
        return None if self.thin else next(iter(self.scores))

    @property
    def followed(self) -> str:
        """What a plan follows: the best model, unless the count matrix clearly beats it.

        The count matrix cannot tell the assets of one rank apart, and "no change" cannot say when work falls due. A
        test from new says nothing of the years after an inspection, and leaves the Markov model in place.
        """
        if self.thin or self.scored_on == "new" or not self.models:
            return MARKOV
        counted = self.scores.get(COUNT_MATRIX)
        return COUNT_MATRIX if counted and counted.beats(self.scores[self.models[0]]) else self.models[0]

    @property
    def models(self) -> list[str]:
        """The methods that are not baselines, the best first."""
        return [method for method in self.scores if method not in (NO_CHANGE, COUNT_MATRIX)]

    @property
    def close(self) -> list[str]:
        """The other methods that the best did not clearly beat."""
        return [method for method in list(self.scores)[1:] if not self.lost(method)]

    @property
    def clear(self) -> bool:
        """Whether the best clearly beat every other method."""
        return not self.thin and not self.close

    @property
    def verdict(self) -> Literal["thin", "unfitted", "clear", "close"]:
        return "thin" if self.thin else "unfitted" if not self.models else "clear" if self.clear else "close"

    def lost(self, method: str) -> bool:
        """Whether the best method clearly beat this one."""
        return self.best is not None and method in self.scores and self.scores[self.best].beats(self.scores[method])

    def gain(self, method: str, rival: str = COUNT_MATRIX) -> tuple[float, float, float]:
        """The share of the rival's score that `method` removes, with its 95% limits. NaN if either is lacking."""
        if method not in self.scores or rival not in self.scores or not (scale := self.scores[rival].value):
            return np.nan, np.nan, np.nan
        lead = self.scores[rival] - self.scores[method]
        return lead.value / scale, lead.interval[0] / scale, lead.interval[1] / scale


def rank_methods(unrepaired: Backtest, everyone: Sequence[Backtest], rng: np.random.Generator) -> Ranking:
    """By the mean score over the cases of all the cut-offs, each asset being resampled with all of its cases.

    A cut-off too early for the Markov model to be scored is left out. So is a method that some cut-off could not score.
    """
    tests = [test for test in everyone if MARKOV in test.scores or MARKOV not in unrepaired.scores]
    changed = {asset for test in tests for asset in test.holdout.cases.asset[test.changed].tolist()}
    if len(changed) < FEWEST_CHANGES or max(test.assets for test in tests) < FEWEST_ASSETS:
        tests, scores, thin = [unrepaired], unrepaired.scores, unrepaired.verdict.kind == "thin"
    else:
        methods, thin = [method for method in tests[0].scores if all(method in test.scores for test in tests)], False
        losses = np.concatenate(
            [np.column_stack([brier(test.chances[m], test.happened).mean(axis=1) for m in methods]) for test in tests]
        )
        resamples = resampled_means(losses, np.concatenate([test.holdout.cases.asset for test in tests]), rng)
        scores = {method: Score(float(losses[:, i].mean()), resamples[:, i]) for i, method in enumerate(methods)}
    holdout = tests[0].holdout
    spans = np.concatenate([test.holdout.cases.span for test in tests]) / (holdout.known.section.per_year or 1.0)
    return Ranking(
        scored_on="all" if holdout.kind == "all" else "new" if holdout.kind == "new" else "unrepaired",
        cutoffs=tuple(cutoff for test in tests if (cutoff := test.holdout.cutoff) is not None),
        cases=len(spans),
        span=float(np.median(spans)),
        scores=dict(sorted(scores.items(), key=lambda item: item[1].value)),
        thin=thin,
    )
