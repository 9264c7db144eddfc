"""What a Markov forecast rests on, how it would differ with or without a reference, and what would settle it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.memory import remembered
from analysis.models.core.fit import normal_quantile
from analysis.models.markov.reference import Reference
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.service import kept_assets
from analysis.steps.contract import Export
from analysis.steps.markov import analyse, fit_pairs
from analysis.steps.markov.reference import built_in
from analysis.steps.markov.result import ROUND, MarkovResult, markov_result
from analysis.steps.run import Run, once

_LIMITS = ("mean", "mean_low", "mean_high")
_FEW = 10  # changes of rank


@dataclass(frozen=True)
class SecondRound:
    """What inspecting every asset again, `after` its last inspection, would show and settle."""

    after: float
    assets: int
    drops: float  #: how many the forecast in use expects to be found in a worse rank
    other_drops: float  #: the same by the other forecast; NaN if there is none
    own_share: float  #: what `Basis.own_share` would then be
    factor: float  #: `Basis.life` would then be known to within this factor either way, with 95% confidence


@dataclass(frozen=True, eq=False)
class Basis:
    used: MarkovResult
    #: The same pairs without the study's reference; or, if it names none, with the built-in fit that suits its scale.
    other: MarkovResult | None

    @property
    def code(self) -> Literal["reference", "from_new"]:
        """ "from_new": the rates rest mostly on assuming new assets, and no lifetime from them is a finding."""
        return "from_new" if self.used.model.prior is None else "reference"

    @property
    def name(self) -> str:
        return self.used.name

    @property
    def referenced(self) -> MarkovResult | None:
        """Whichever of the two forecasts has a reference."""
        return self.used if self.code == "reference" else self.other

    @property
    def reference(self) -> Reference | None:
        return self.referenced.model.prior.reference if self.referenced and self.referenced.model.prior else None

    @cached_property
    def rank(self) -> int:
        """The worst rank to which a time is worth quoting. Past it, some rate rests on a handful of changes."""
        result = self.referenced or self.used
        counts = result.counts.counts
        seen = np.array([counts[: rank + 1, rank + 1 :].sum() for rank in range(len(counts) - 1)], dtype=float)
        if (reference := self.reference) is not None:
            seen += np.maximum(reference.errors, 1e-3) ** -2
        return max(int(np.argmin(np.append(seen >= _FEW, False))), 1)

    def life(self, result: MarkovResult | None) -> tuple[float, float, float]:
        """The mean time from the best rank to `rank` by `used` or `other`, with 95% limits. NaN if there is none."""
        if result is None or result.life.start:
            return np.nan, np.nan, np.nan
        mean, at = result.life.mean, self.rank - 1
        return float(mean.value[at]), float(mean.low[at]), float(mean.high[at])

    @property
    def real_pairs(self) -> int:
        return int(np.count_nonzero(~self.used.pairs.assumed))

    @cached_property
    def own_share(self) -> float:
        """The share of the reference's uncertainty about `life` that the owner's real pairs have removed."""
        return self._settled(0.0)[0]

    @cached_property
    def second_round(self) -> SecondRound:
        dataset = self.used.dataset
        kept, after = np.flatnonzero(kept_assets(dataset)), ROUND * (dataset.section.per_year or 1.0)
        if dataset.section.per_year is None:
            after = self.used.horizon / 10
        assert dataset.stock.rank is not None
        drops = [_drops(one, dataset.stock.rank[kept], after) for one in (self.used, self.other, self.referenced)]
        share, factor = self._settled(drops[2] if self.referenced else drops[0])
        return SecondRound(after, len(kept), float(drops[0].sum()), float(drops[1].sum()), share, factor)

    def _settled(self, more: Floats | float) -> tuple[float, float]:
        """Each drop to be expected of a real pair adds one unit of information about the log of its rank's rate."""
        result, reference = self.referenced or self.used, self.reference
        real = result.pairs.take(~result.pairs.assumed)
        information = np.diag(_drops(result, real.before, real.interval) + more)
        with np.errstate(all="ignore"):
            part = np.where(np.arange(len(information)) < self.rank, 1 / result.model.rates(), 0)
            part /= part.sum()
            if reference is None:
                return 1.0, float(np.exp(normal_quantile() * np.sqrt(np.nansum(part**2 / np.diag(information)))))
        variance = float(part @ np.linalg.solve(np.linalg.inv(reference.covariance) + information, part))
        share = max(1 - variance / float(part @ reference.covariance @ part), 0.0) if information.any() else 0.0
        return share, float(np.exp(normal_quantile() * np.sqrt(variance)))


def _drops(result: MarkovResult | None, rank: Ints, interval: Floats | float) -> Floats:
    """How many typical assets in these ranks are expected to leave each one."""
    if result is None:
        return np.array([np.nan])
    rates = np.append(result.model.rates(), 0)
    return np.bincount(rank, -np.expm1(-rates[rank] * interval), len(rates))[:-1].astype(float)


@remembered
def basis_of(result: MarkovResult) -> Basis | None:
    """None where the rates rest on the owner's own pairs of real inspections, with no reference."""
    if not result.model.fit.ok or not (result.model.prior or result.rests_on_new):
        return None
    dataset, pairs = result.dataset, result.pairs
    reference = None if result.model.prior else built_in(dataset)
    if result.model.prior is None and reference is None:
        return Basis(result, None)
    model = fit_pairs(dataset, pairs, reference)
    return Basis(result, markov_result(result.run, dataset, pairs, model) if model.fit.ok else None)


@once
def bases(run: Run) -> dict[str, Basis]:
    """By name, for each data set that has a reference or rests on assumed pairs."""
    return {result.name: found for result in analyse(run) if (found := basis_of(result))}


def export(run: Run) -> Export:
    rows = []
    for basis in bases(run).values():
        later = basis.second_round
        for result, drops in ((basis.used, later.drops), (basis.other, later.other_drops)):
            if result is not None:
                rates = "reference" if result.model.prior else "from_new" if result.rests_on_new else "pairs"
                row = {"dataset": basis.name, "rates": rates, "used": result is basis.used}
                row |= {"to": result.model.ranks[basis.rank], **dict(zip(_LIMITS, basis.life(result), strict=True))}
                share = basis.own_share if result.model.prior else np.nan
                rows.append(row | {"own_share": share, "next_round": later.after, "next_round_drops": drops})
    return Export(tables={"markov-basis": pd.DataFrame(rows)})


def inspected_once(dataset: Dataset) -> bool:
    """Whether most assets were seen once, so that any model of their ages takes them never to have been repaired."""
    inspections = dataset.inspections
    return inspections is not None and bool(np.mean(np.bincount(inspections.asset) == 1) > 0.5)
