"""Signs that the study does not tell the assets apart, or does not know them again."""

from collections.abc import Sequence

import numpy as np

from analysis.records.doubts.evidence import FEWEST, Evidence, Facts
from analysis.records.inspections.datasets import UNDATED, UNNAMED
from analysis.records.inspections.histories import CONFLICT
from analysis.records.ledger import ALL

_TURNOVER = 0.3  # of the assets, both gone and new
_CONFLICTS, _UNPLACED = (CONFLICT.format("rating"), CONFLICT.format("value")), (UNNAMED, UNDATED)


def ids_vanish(evidence: Evidence) -> Facts | None:
    """From one year's files to the next, many IDs end and as many begin.

    That is also how a cycle looks that inspects a part of the stock each year. So other years must show that the files
    hold the whole stock, or the two must be alike in their number of assets and in their years built.
    """
    dataset, sample = evidence.dataset, evidence.sample
    origins = next(iter(dataset.ledger.origins.values()))
    if origins.assets is None or len(origins.names) < 2 or sample is None or not sample.dated:
        return None
    file = origins.file_of(sample.row)
    year_of = {i: int(np.quantile(sample.time[file == i], 0.9)) for i in np.unique(file)}
    years = sorted(set(year_of.values()))
    seen = np.zeros((len(years), len(origins.assets.categories) + 1), dtype=bool)
    for i, codes in enumerate(np.split(origins.assets.codes, origins.starts[1:])):
        if i in year_of:
            seen[years.index(year_of[i]), codes] = True
    seen = seen[:, :-1]
    sizes = seen.sum(axis=1)
    whole = np.any((seen[:-1] & seen[1:]).sum(axis=1) >= 0.8 * np.maximum(sizes[:-1], sizes[1:]))
    if len(years) > 2:
        whole |= np.any((seen[:-2] & seen[2:]).sum(axis=1) >= 0.8 * np.maximum(sizes[:-2], sizes[2:]))
    files = [[i for i, own in year_of.items() if own == year] for year in years]

    def alike(i: int) -> bool:
        if abs(sizes[i] - sizes[i + 1]) > 0.1 * sizes[i]:
            return False
        built = [np.round(sample.time - sample.age)[np.isin(file, files[j]) & (sample.age > 0)] for j in (i, i + 1)]
        if min(map(len, built)) < FEWEST:
            return years[i + 1] - years[i] > 1
        one, other = (np.histogram(x, np.arange(1799.5, 2200))[0] / len(x) for x in built)
        return bool(np.abs(one - other).sum() < 0.2)

    for i in range(len(years) - 1):
        if min(sizes[i], sizes[i + 1]) < FEWEST or (seen[i] & seen[i + 1]).sum() > (1 - _TURNOVER) * sizes[i]:
            continue
        gone, new = (seen[i] & ~seen[i + 1 :].any(axis=0)).sum(), (seen[i + 1] & ~seen[: i + 1].any(axis=0)).sum()
        returning = i + 2 < len(years) and (seen[i + 1] & ~seen[i + 2 :].any(axis=0)).sum() >= new * 0.9
        if returning:  # one year's file spells them otherwise, and the next goes back
            gone = (seen[i] & ~seen[i + 1]).sum()
        if gone >= _TURNOVER * sizes[i] and new >= _TURNOVER * sizes[i + 1] and (whole or alike(i)):
            before, after = (origins.names[files[j][0]] for j in (i, i + 1))
            return {"before": before, "after": after, "assets": int(sizes[i]), "gone": int(gone), "new": int(new)}
    return None


def lost_to_conflicts(evidence: Evidence) -> Facts | None:
    return _lost(evidence, _CONFLICTS, 0.2)


def lost_unplaced(evidence: Evidence) -> Facts | None:
    """Records that have a finding, and no asset or no date."""
    return _lost(evidence, _UNPLACED, 0.5)


def _lost(evidence: Evidence, reasons: Sequence[str], least: float) -> Facts | None:
    """Their share is of the records with a finding, repeats apart."""
    ledger = evidence.dataset.ledger
    counts = {reason: len(ledger.exclusions.get((ALL, reason), ())) for reason in (*_CONFLICTS, *_UNPLACED)}
    lost = sum(counts[reason] for reason in reasons)
    if lost < 10 or (share := lost / (sum(counts.values()) + ledger.used)) < least:
        return None
    return {"records": lost, "share": share}
