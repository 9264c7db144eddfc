"""Four ways to forecast held-out cases from the records that a fit may see.

Each gives the chance of having reached each level (columns) for each case (rows), and NaN where it cannot say.
"""

from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.models.hazard.fit import fit_candidates
from analysis.models.hazard.fitted import HazardFit
from analysis.models.markov.count_matrix import CountMatrix, usual_interval
from analysis.models.markov.transitions import reach_probability
from analysis.records.inspections.binning import bin_values
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.histories import starts
from analysis.records.inspections.holdout import Cases
from analysis.records.inspections.lifetimes import lifetimes
from analysis.records.inspections.tables import Inspections, Pairs
from analysis.steps.forecast.levels import Level, cuts_of, states
from analysis.steps.markov import fit_pairs
from analysis.study.inspections import Measurements

#: The candidates of a hazard model that is fitted for the comparison, unless the study lists its own.
CANDIDATES = ("exponential", "weibull", "loglogistic", "lognormal")


@dataclass(frozen=True)
class Training:
    """All that a forecast may learn from. The tables of `dataset` itself are not to be read."""

    dataset: Dataset
    inspections: Inspections | None
    pairs: Pairs | None
    levels: list[Level]
    from_new: bool  #: the cases are assets inspected once, forecast from the day they were built

    @property
    def cuts(self) -> Ints:
        return cuts_of(self.levels)

    def blank(self, cases: Cases) -> Floats:
        return np.full((len(cases), len(self.levels)), np.nan)


def no_change(training: Training, cases: Cases) -> Floats:
    return (cases.before[:, None] >= training.cuts).astype(float)


def count_matrix(training: Training, cases: Cases) -> Floats:
    """Powers of the count matrix of the usual interval, mixed in proportion where a span lies between two.

    Assets inspected once have no interval in common, and get the shares seen at all ages together.
    """
    chances, (before, after, interval) = training.blank(cases), _steps(training)
    if not len(before):
        return chances
    if training.from_new:
        return np.ones_like(chances) * (after[:, None] >= training.cuts).mean(axis=0)
    usual, near = usual_interval(interval)
    ranks = training.dataset.ranks
    matrix = CountMatrix.of(before[near], after[near], len(ranks) if ranks else len(training.levels) + 1)
    whole, part = np.divmod(np.round(cases.span / usual, 9), 1)

    def reached(steps: int) -> Floats:
        return 1 - matrix.probabilities(steps).cumsum(axis=1)[:, training.cuts - 1]

    powers, which = np.unique(whole.astype(int), return_inverse=True)
    low, high = (np.array([reached(power + more) for power in powers])[which, cases.before] for more in (0, 1))
    return np.where(part[:, None] > 0, low + part[:, None] * (high - low), low)


def _steps(training: Training) -> tuple[Ints, Ints, Floats]:
    """The state before, the state after and the interval of each observed step that did not improve."""
    inspections, pairs = training.inspections, training.pairs
    if inspections is None:
        assert pairs is not None
        return pairs.before, pairs.after, pairs.interval
    state, first = states(inspections, training.levels), starts(inspections.life)
    if training.from_new:
        first &= inspections.age > 0
        return np.zeros_like(state[first]), state[first], inspections.age[first]
    used = ~first[1:] & (state[1:] >= state[:-1])
    return state[:-1][used], state[1:][used], np.diff(inspections.time)[used]


def markov(training: Training, cases: Cases) -> Floats:
    chances, dataset, pairs = training.blank(cases), training.dataset, training.pairs
    if dataset.ranks is None or not pairs:
        return chances
    best, worst = _rank_range(training)
    pairs = replace(pairs, before=np.maximum(pairs.before - best, 0), after=pairs.after - best)
    model = fit_pairs(replace(dataset, ranks=dataset.ranks[best : worst + 1]), pairs) if worst > best else None
    if model is None or not model.fit.ok:
        return chances
    start = cases.before if training.from_new else cases.before - best
    rates = model.rates(cases.covariates)
    for i, cut in enumerate(training.cuts):
        if cut <= worst:
            found = reach_probability(rates, np.maximum(start, 0), max(cut - best, 0), cases.span)
            chances[:, i] = np.where(start < 0, np.nan, found)
    return chances


def _rank_range(training: Training) -> tuple[int, int]:
    """The best and the worst rank that a measurement's scale would have had, were these records all there is."""
    dataset, inspections = training.dataset, training.inspections
    section, last = dataset.section, len(dataset.ranks or ()) - 1
    if not isinstance(section, Measurements) or inspections is None or section.rank_width is None:
        return 0, last
    assert inspections.rank is not None and inspections.value is not None
    if inspections.rank.min() == last:
        return last, last
    soundest = inspections.value[
        [np.argmin(inspections.value) if section.worse == "higher" else np.argmax(inspections.value)]
    ]
    first_edge = bin_values(soundest, section.rank_width, section)[2][0]
    best = round(abs(first_edge - dataset.edges[0]) / section.rank_width)
    return best, last if section.rank_end is not None else int(inspections.rank.max())


def fit_level(dataset: Dataset, inspections: Inspections, level: Level) -> HazardFit | None:
    """The candidate with the lowest BIC on these inspections, under the study's rules."""
    lives = lifetimes(inspections, level.threshold, dataset.section)
    return fit_candidates(lives.times, lives.covariates, dataset.section.distributions or CANDIDATES).best


def hazard(training: Training, cases: Cases) -> Floats:
    """One model a level: the chance of reaching it within the span, for an asset of this age that is short of it."""
    chances, inspections = training.blank(cases), training.inspections
    aged = np.isfinite(cases.age)
    if not inspections or not aged.any():
        return chances
    known = cases.take(aged)
    for i, level in enumerate(training.levels):
        if model := fit_level(training.dataset, inspections, level):
            chances[aged, i] = 1 - model.survival(known.age + known.span, known.first_covariates, given=known.age)
    return chances
