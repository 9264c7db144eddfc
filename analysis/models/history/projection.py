"""Carries assets forward under the history model, a year at a time so that they age."""

import numpy as np

from analysis.arrays import Floats
from analysis.models.history.chain import advance
from analysis.models.history.likelihood import Layout, events
from analysis.models.history.traits import Histories, Terms

_CELLS = 8_000  # draws times ranks times assets at a time, so that the work stays in the processor's cache


def project(layout: Layout, thetas: Floats, terms: Terms, assets: Histories, years: Floats, repairs: bool) -> Floats:
    """The chance of each rank at each asset's own row of `years` after its inspection: (draw, asset, time, rank)."""
    decay, targets, effects = map(np.array, zip(*map(layout.unpack, thetas), strict=True))
    found = np.empty((len(thetas), *years.shape, layout.ranks))
    order = np.argsort(years.max(axis=1, initial=0), kind="stable")  # so that one long forecast delays few others
    size = max(_CELLS // (len(thetas) * layout.ranks), 1)
    for first in range(0, len(order), size):
        at = order[first : first + size]
        found[:, at] = _some(layout, decay, targets * repairs, effects, terms, assets.take(at), years[at])
    return found


def _some(
    layout: Layout, decay: Floats, targets: Floats, effects: Floats, terms: Terms, assets: Histories, years: Floats
) -> Floats:
    matrix, ageing = terms.matrix(assets), terms.ageing
    matrix[ageing] = 0
    dropped, repaired = np.where(layout.reset[:, None, :, None], layout.entered[..., None], matrix)
    after_repair = (np.arange(layout.ranks)[:, None] <= assets.rank)[:, None] & layout.reset[1][:, None]
    dropped = np.where(after_repair, layout.entered[0, ..., None], dropped)
    ways = np.stack(np.broadcast_arrays(matrix, dropped, repaired))
    ageless = effects @ ways[:, None]  # (way, draw, rank, change, asset)

    def carried(state: Floats, which: np.ndarray | slice, year: int, length: Floats) -> Floats:
        shifts = ageless[..., which] + effects[..., ageing] @ terms.of_age(assets.age[which] + year + length / 2)
        return advance(state[..., which], *events(decay, targets, shifts, length))

    state: Floats = np.zeros((3, len(decay), layout.ranks, len(assets)))
    state[0, :, assets.rank, np.arange(len(assets))] = 1
    found = np.empty((len(decay), layout.ranks, *years.shape))
    whole, part = np.divmod(np.round(years, 9), 1)
    for year in range(int(whole.max(initial=0)) + 1):
        if year:
            state = carried(state, slice(None), year - 1, np.ones(1))
        asset, time = np.nonzero(whole == year)
        rest = part[asset, time]
        found[..., asset, time] = (carried(state, asset, year, rest) if rest.any() else state[..., asset]).sum(axis=0)
    return np.moveaxis(found, 1, -1)
