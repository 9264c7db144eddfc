"""The stocks that share a budget, as the planner's arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.arrays import Floats, Ints
from analysis.decisions.programme.menus import Jobs, Menu
from analysis.decisions.programme.problem import Commitment, Problem
from analysis.decisions.programme.simulation import Errors
from analysis.models.core.merging import row_codes
from analysis.models.forecast.interface import Forecaster
from analysis.models.forecast.markov import MarkovForecast, MarkovForecaster
from analysis.steps.forecast.fitting import COUNT_MATRIX, HISTORY, MARKOV, fitted
from analysis.steps.forecast.planning import planning_model
from analysis.steps.lcc.inputs import last_coating_years
from analysis.steps.lcc.options import prices
from analysis.steps.programme.inputs import Component, Inputs, inputs
from analysis.steps.run import Run, once
from analysis.study.programme import Programme

_NEAR = 5  # years: the chance of getting worse within them breaks ties
_SAMPLE = 40  # assets of a component, on which the uncertainty of its rates is measured


@dataclass(frozen=True, eq=False)
class ProgrammeStock:
    """Arrays follow the assets of `problem`, which are in the order that breaks ties."""

    run: Run
    inputs: Inputs
    problem: Problem
    order: Ints  #: each asset's place among the components' assets, one component after another
    menu_component: Ints  #: by menu
    unknown: int  #: assets with a rate that is not known on the way past their target

    @property
    def section(self) -> Programme:
        return self.inputs.section

    @property
    def components(self) -> list[Component]:
        return self.inputs.components

    @property
    def seed(self) -> int:
        return int(self.run.rng("programme", self.section.name).integers(2**32))

    @property
    def ranks(self) -> tuple[str, ...]:
        """The labels of all the components' scales."""
        return tuple(dict.fromkeys(label for one in self.components for label in one.stock.scale.labels))

    @property
    def ordered_by(self) -> dict[str, str]:
        """By data set, the model whose chance of getting worse breaks ties."""
        best = {one.stock.name: planning_model(self.run, one.stock.dataset, "best").name for one in self.components}
        return {name: HISTORY if model == COUNT_MATRIX else model for name, model in best.items()}

    def describe(self, assets: Ints) -> pd.DataFrame:
        """`lcc`, `dataset`, `asset`, `label` and `position` of some of the problem's assets."""
        component, first = self.menu_component[self.problem.menu[assets]], 0
        parts = []
        for i, one in enumerate(self.components):
            rows, stock = np.flatnonzero(component == i), one.stock
            own = self.order[assets[rows]] - first
            names = {"lcc": one.case.section.name, "dataset": stock.name, "asset": stock.stock.names[own].astype(str)}
            parts.append(
                pd.DataFrame(names | {"label": stock.labels[own], "position": stock.assets.position[own]}, rows)
            )
            first += len(stock.rank)
        return pd.concat(parts).sort_index()

    def labels(self, menu: Ints, rank: Ints) -> np.ndarray:
        scales = [one.stock.scale.labels for one in self.components]
        table = np.array([[*scale, *[""] * (self.problem.ranks - len(scale))] for scale in scales], dtype=object)
        return table[self.menu_component[menu], rank]

    def under(self, problem: Problem, dataset: str, forecaster: Forecaster) -> Problem:
        """With another Markov fit for one data set."""
        start, transitions, kind, _ = _decay(self.run, self.components, {dataset: forecaster})
        return replace(problem, start=start[self.order], transitions=transitions, kind=kind[self.order])

    def errors(self, draws: int) -> Errors:
        """A draw of the fit moves a rate alike for all of a data set's assets."""
        jobs = self.problem.jobs
        speed, price = np.ones((draws, len(jobs.target), jobs.ranks)), np.ones((draws, *jobs.method.shape))
        first = 0
        for i, one in enumerate(self.components):
            own = self.order[self.menu_component[self.problem.menu] == i] - first
            sample = own[np.linspace(0, len(own) - 1, _SAMPLE).astype(int)]
            with np.errstate(all="ignore"):
                ratio = np.nansum(one.stock.chain(sample, draws).rates, axis=1) / np.nansum(
                    one.stock.chain(sample).rates, 0
                )
            ratio = np.clip(np.nan_to_num(ratio, nan=1.0), 1e-3, 1e3)
            speed[:, self.menu_component == i, : ratio.shape[1]] = ratio[:, None]
            for name, factors in prices(self.run, one.case, draws).items():
                price[:, (self.menu_component == i)[:, None] & (jobs.method == name)] = factors[:, None]
            first += len(own)
        return Errors(speed, price)


@once
def programme_stocks(run: Run) -> list[ProgrammeStock]:
    """The assets, methods and constraints of each `[[programme]]` that has prices and Markov rates.

    Parameters
    ----------
    run
        From `open_run`.

    Returns
    -------
    list of ProgrammeStock
        `section` holds the settings, and `seed` that of its simulation. `problem` is for `plan_repairs`: it has each
        asset's chance of each rank now (`start`), its yearly `transitions`, `size`, `weight` and `target`.

    Examples
    --------
    >>> from analysis import open_run
    >>> stock = programme_stocks(open_run())[0]
    >>> stock.section.name, len(stock.problem), stock.problem.years
    ('pier', 378, 30)
    """
    return [_stock(run, one) for one in inputs(run) if not one.unpriced and not without_rates(run, one)]


def without_rates(run: Run, given: Inputs) -> list[str]:
    """The data sets to which no Markov model could be fitted."""
    stocks = [one.stock for one in given.components]
    return [one.name for one in stocks if not isinstance(fitted(run, one.dataset, MARKOV), MarkovForecaster)]


def _stock(run: Run, given: Inputs) -> ProgrammeStock:
    section, components = given.section, given.components
    menus, menu, owners = list[Menu](), [], []
    for i, one in enumerate(components):
        targets, codes = np.unique(one.case.targets, return_inverse=True)
        used = {job.method for job in given.committed if job.component == i}
        menu.append(len(menus) + codes)
        menus += [
            Menu(one.case.catalogue.methods, len(one.stock.scale), int(at), one.deadlines, used) for at in targets
        ]
        owners += [i] * len(targets)
    weight, size = (
        np.concatenate([one.weights for one in components]),
        np.concatenate([one.case.sizes for one in components]),
    )
    scaffold = np.concatenate([one.case.sizes * one.case.scaffold_share for one in components])
    if section.scaffold_quantity is not None:
        scaffold = np.full(len(size), section.scaffold_quantity)
    start, transitions, kind, unknown = _decay(run, components, {})
    order = _order(run, components, weight, size)
    problem = Problem(
        Jobs.of(menus),
        np.concatenate(menu)[order],
        start[order],
        transitions,
        kind[order],
        np.maximum(weight, 1e-9 * weight.max())[order],
        size[order],
        scaffold[order],
        section.years,
        components[0].case.section.discount_rate,
        np.concatenate([last_coating_years(one.case) for one in components])[order],
        _structures(components, order) if section.structure else None,
    )
    problem = replace(problem, commitments=_commitments(given, problem, order))
    return ProgrammeStock(run, given, problem, order, np.array(owners), unknown)


def _decay(run: Run, components: list[Component], other: Mapping[str, Forecaster]) -> tuple[Floats, Floats, Ints, int]:
    """Each asset's chances now, the different yearly matrices, each asset's matrix, and how many lack a rate."""
    ranks = max(len(one.stock.scale) for one in components)
    starts, matrices, kinds, unknown = [], list[Floats](), [], 0
    for one in components:
        stock, own = one.stock, len(one.stock.scale)
        stock = stock.under(other.get(stock.name) or fitted(run, stock.dataset, MARKOV))
        alike = stock.kinds(one.case.targets)
        forecast = stock.of(alike.example)
        assert isinstance(forecast, MarkovForecast)
        for target in np.unique(alike.target):
            unknown += int(alike.total() @ (forecast.unknown(min(target + 1, own - 1)) & (alike.target == target)))
        codes, count = row_codes(*np.nan_to_num(forecast.rates).T)
        matrix = np.tile(np.eye(ranks), (count, 1, 1))
        matrix[codes, :own, :own] = forecast.transitions
        starts.append(np.pad(forecast.now, [(0, 0), (0, ranks - own)])[alike.of_asset])
        kinds.append(sum(map(len, matrices)) + codes[alike.of_asset].astype(np.intp))
        matrices.append(matrix)
    return np.concatenate(starts), np.concatenate(matrices), np.concatenate(kinds), unknown


def _order(run: Run, components: list[Component], weight: Floats, size: Floats) -> Ints:
    """Of assets whose jobs gain as much: the one seen in a worse state, then the likelier to get worse by the best
    model, the longer unseen, the weightier, the older and the larger. The IDs settle what nothing else does.
    """
    keys = []
    for one in components:
        stock = one.stock
        best = stock.under(planning_model(run, stock.dataset, "best"))
        state = stock.rank / (len(stock.scale) - 1), stock.ratings(), np.round(best.drop_chances(_NEAR), 6)
        keys.append(np.nan_to_num(np.array([*state, stock.elapsed, one.weights, stock.assets.age]), nan=-1.0))
    names = pd.Index(np.concatenate([one.stock.stock.names.astype(str) for one in components]), dtype="str")
    return np.lexsort((names.argsort().argsort(), -size, *-np.concatenate(keys, axis=1)[::-1]))


def _structures(components: list[Component], order: Ints) -> Ints:
    names = pd.concat([one.structures for one in components], ignore_index=True).iloc[order]
    codes = names.groupby(list(names.columns), sort=False).ngroup().fillna(-1).to_numpy(np.intp)
    return pd.factorize(np.where(codes < 0, -1 - np.arange(len(codes)), codes))[0]


def _commitments(given: Inputs, problem: Problem, order: Ints) -> list[Commitment]:
    place, firsts = np.argsort(order), np.cumsum([0, *(len(one.weights) for one in given.components)])
    found = []
    for one in given.committed:
        asset, cost = int(place[firsts[one.component] + one.asset]), one.cost
        if np.isnan(cost):
            job = problem.jobs.by_rank(problem.menu[asset], one.method)[problem.median_rank(asset, one.year)]
            cost = float(problem.jobs.prices[problem.menu[asset], job] @ problem.quantities[asset])
        found.append(Commitment(asset, one.year, one.method, cost))
    return sorted(found, key=lambda one: (one.year, one.asset))
