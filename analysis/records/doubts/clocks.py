"""Signs that the ages or the dates are something else."""

import datetime

import numpy as np

from analysis.errors import InputError
from analysis.records.dates import year_in
from analysis.records.doubts.evidence import FEWEST, Evidence, Facts, says

_BUILT = r"built|\bconst(r|\b)|erect|install|opened|baujahr|架設|建設|竣工|完成|供用|設置|布設|敷設"
_WORK = r"overlay|repair|rehab|resurfac|paved|treatment|recon|rebuil|補修|修繕|補強|更新|架替|工事|塗装|塗替"
_INSPECTION = r"insp|survey|visit|rated|rating|test|measur|assess|点検|調査|診断|測定|検査"
_GAP = rf"interval|\bgap|間隔|between|(since|from) (the )?(last|prev\w*|prior)( ({_INSPECTION})|$)|前回(点検|調査|から)"
_OLDEST = 250  # years; few stocks have a median age above it


def ages_too_great(evidence: Evidence) -> Facts | None:
    """Calendar years, months or days under `age`."""
    section, ages = evidence.dataset.section, evidence.dataset.stock.age
    if not section.age or section.per_year != 1 or np.isnan(ages).all():
        return None
    median = float(np.nanmedian(ages))
    return {"column": section.age, "median": median} if median > _OLDEST else None


def ages_are_gaps(evidence: Evidence) -> Facts | None:
    """The column's name says so; or its values go up and down an asset's rows, while the ranks follow the rows."""
    section, sample = evidence.dataset.section, evidence.sample
    if not section.age or section.dated or sample is None:
        return None
    order = np.lexsort((sample.row, sample.life))
    steps = np.diff(sample.time[order])[evidence.follows]
    facts: Facts = {"column": section.age, "falling": float(np.mean(steps < 0)) if len(steps) else 0.0}
    if says(section.age, _GAP):
        return facts
    if len(steps) < FEWEST or not 0.15 < np.mean(steps < 0) < 0.85 or sample.rank is None:
        return None
    by_age, by_row = (np.sum((np.diff(rank) < 0) & evidence.follows) for rank in (sample.rank, sample.rank[order]))
    return facts if by_age >= 5 and by_age > 2 * by_row else None


def ages_ignore_year_built(evidence: Evidence) -> Facts | None:
    """The file has years built, which the study does not use and which its ages do not follow."""
    dataset, sample = evidence.dataset, evidence.sample
    section = dataset.section
    if not section.age or section.per_year != 1 or sample is None or ages_too_great(evidence):
        return None
    named = [name for name in dataset.ledger.columns if says(name, _BUILT) and not says(name, _WORK)]
    for column in [name for name in named if name not in (section.age, section.time)][:3]:
        try:
            built = dataset.columns([], section.place, optional=[column]).years(column, sample.row, lenient=True)
        except InputError:
            continue
        if (known := (built > 1500) & (sample.age > 0)).sum() < FEWEST:
            continue
        built, age = built[known], sample.age[known]
        (first, last), (low, high) = (np.quantile(x, [0.05, 0.95], method="nearest") for x in (built, age))
        if sample.dated:  # an age that counts from a repair is smaller, but rarely by so much for nearly all
            wrong = np.mean(np.abs(sample.time[known] - built - age) > 5) > 0.75
        else:  # with true ages, the years of inspection that follow are closer together than the years built
            wrong = last - first >= max(20, 2 * (high - low)) and np.std(built + age) > 0.95 * np.std(built)
        if wrong and not (says(section.age, _WORK) or section.rebuilt):
            ages = {"youngest": float(low), "oldest": float(high)}
            return {"column": section.age, **ages, "built": column, "first": int(first), "last": int(last)}
    return None


def ages_stand_still(evidence: Evidence) -> Facts | None:
    """Today's age, repeated in the rows of earlier inspections."""
    section, sample = evidence.dataset.section, evidence.sample
    if not section.age or sample is None or not sample.dated:
        return None
    passed, aged = np.diff(sample.time), np.diff(sample.age)
    telling = evidence.follows & (passed > 0.99) & ~np.isnan(aged)
    if telling.sum() < FEWEST or (share := float(np.mean(aged[telling] == 0))) < 0.5:
        return None
    return {"column": section.age, "share": share}


def ages_unusable(evidence: Evidence) -> Facts | None:
    """`built` holds later dates than the inspections, or hardly any."""
    section, sample = evidence.dataset.section, evidence.sample
    if not section.built or sample is None or len(sample) < FEWEST:
        return None
    share = float(np.mean(np.isnan(sample.age)))
    return {"column": section.built, "share": share} if share > 0.8 else None


def dates_of_other_work(evidence: Evidence) -> Facts | None:
    """The column's name is that of building or repair; or its dates lie long before the years in the files' names."""
    section, sample = evidence.dataset.section, evidence.sample
    if not section.time or sample is None:
        return None
    first, last = np.quantile(sample.time, [0.05, 0.95], method="nearest")
    facts: Facts = {"column": section.time, "first": int(first), "last": int(last)}
    if says(section.time, _INSPECTION):
        return None
    if says(section.time, f"{_WORK}|{_BUILT}"):
        return facts
    origins = next(iter(evidence.dataset.ledger.origins.values()))
    years = np.array([year_in(name) or np.nan for name in origins.names])
    if len(set(years)) < 2 or np.isnan(years).any():
        return None
    return facts if np.median(years[origins.file_of(sample.row)] - sample.time) > 7 else None


def dates_in_future(evidence: Evidence) -> Facts | None:
    """The dates on which the next inspections are due."""
    section, sample = evidence.dataset.section, evidence.sample
    if not section.time or sample is None:
        return None
    share = float(np.mean(sample.time >= datetime.date.today().year + 1))
    return {"column": section.time, "share": share, "last": int(sample.time.max())} if share >= 0.1 else None


def heap_of_year_built(evidence: Evidence) -> Facts | None:
    """One year that a tenth of the assets share, where the years round it are rare: a stand-in for unknown."""
    section, stock = evidence.dataset.section, evidence.dataset.stock
    if not section.built or stock.as_of is None:
        return None
    built = np.round(stock.as_of - stock.elapsed - stock.age, 6)
    built = built[built > 0]
    if section.built_estimate:  # the middle of a decade is meant to be shared
        built = built[built % 1 != 0.5]
    counts = np.bincount(built.astype(int))
    if np.count_nonzero(counts) < 10:  # the members of a few structures
        return None
    year, (second, most) = int(counts.argmax()), np.sort(counts)[-2:]
    around = counts[year - 5 : year + 6].sum() - most
    if most < max(10, 0.1 * len(built), 3 * second, around):
        return None
    return {"column": section.built, "year": year, "assets": int(most), "share": float(most / len(built))}
