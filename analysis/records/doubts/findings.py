"""Signs that the ratings or the values are not what the study takes them for."""

import numpy as np
import pandas as pd

from analysis.records.doubts.evidence import FEWEST, Evidence, Facts
from analysis.records.inspections.pairs import IMPROVED
from analysis.records.ledger import MARKOV
from analysis.study.inspections import Measurements

_STAND_INS = (-9999, -999, -99, -9, -1, 99, 99.9, 999, 9999, 99999)


def scale_reversed(evidence: Evidence) -> Facts | None:
    """Ranks improve about as often as they worsen, or more often."""
    dataset, pairs = evidence.dataset, evidence.dataset.pairs
    if pairs is None or (improved := len(dataset.ledger.exclusions.get((MARKOV, IMPROVED), ()))) < 5:
        return None
    worsened = int(np.count_nonzero((pairs.after > pairs.before) & ~pairs.assumed))
    return {"improved": improved, "worsened": worsened} if improved >= 0.9 * worsened else None


def values_improve(evidence: Evidence) -> Facts | None:
    """The same for values with no ranks. They waver, so they must improve far more often than they worsen."""
    if evidence.dataset.pairs is not None:
        return None
    steps = np.diff(_damage(evidence))[evidence.follows]
    improved, worsened = int(np.sum(steps < 0)), int(np.sum(steps > 0))
    return {"improved": improved, "worsened": worsened} if improved >= max(FEWEST, 2 * worsened) else None


def older_is_better(evidence: Evidence) -> Facts | None:
    """The sign of a reversed scale where most assets were inspected once."""
    sample = evidence.sample
    if sample is None or evidence.follows.sum() > 0.2 * len(sample) or scale_reversed(evidence):
        return None
    table = pd.DataFrame({"age": sample.age, "damage": _damage(evidence)}).dropna()
    if len(table) < FEWEST or table.nunique().min() < 2:
        return None
    correlation = float(table.rank().corr().iloc[0, 1])
    clear = correlation < min(-0.1, -3.5 / np.sqrt(len(table)))
    return {"correlation": correlation, "records": len(table)} if clear else None


def ranks_never_change(evidence: Evidence) -> Facts | None:
    """A class of the asset, such as its importance, taken for its condition."""
    dataset, pairs = evidence.dataset, evidence.dataset.pairs
    if pairs is None or (MARKOV, IMPROVED) in dataset.ledger.exclusions:
        return None
    before, after = pairs.before[~pairs.assumed], pairs.after[~pairs.assumed]
    if len(before) < 100 or (before != after).any() or before.min() == before.max():
        return None
    return {"pairs": len(before)}


def values_are_fractions(evidence: Evidence) -> Facts | None:
    """0.12 in the file and 15 in the study."""
    section, sample = evidence.dataset.section, evidence.sample
    if not isinstance(section, Measurements) or sample is None or sample.value is None or len(sample) < FEWEST:
        return None
    largest, threshold = float(sample.value.max()), min(section.thresholds, default=0)
    if section.initial is not None or not 0 < largest <= 1 or not 5 <= threshold <= 100:
        return None
    return {"largest": largest, "threshold": threshold}


def stand_in_value(evidence: Evidence) -> Facts | None:
    """A value such as 999 or -1, or 0 in an index that falls, far from all the others."""
    section, sample = evidence.dataset.section, evidence.sample
    if not isinstance(section, Measurements) or sample is None or sample.value is None:
        return None
    for mark in (*_STAND_INS, *[0] * (section.worse == "lower")):
        marked = sample.value == mark
        if not marked.any() or len(others := sample.value[~marked]) < FEWEST:
            continue
        low, high = (float(x) for x in np.quantile(others, [0.01, 0.99], method="nearest"))
        if mark > 0:
            apart = mark > 3 * others[~np.isin(others, _STAND_INS)].max(initial=0) > 0
        else:
            apart = low > 0.25 * high and marked.sum() >= 3 if mark == 0 else low >= 0 or mark < 5 * low
        if apart:
            return {"value": mark, "share": float(marked.mean()), "low": low, "high": high}
    return None


def _damage(evidence: Evidence) -> np.ndarray:
    """The sample's findings, of which higher is worse."""
    section, sample = evidence.dataset.section, evidence.sample
    assert sample is not None
    if isinstance(section, Measurements) and sample.value is not None:
        return sample.value if section.worse == "higher" else -sample.value
    assert sample.rank is not None
    return sample.rank
