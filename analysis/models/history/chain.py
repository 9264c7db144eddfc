"""A chain that decays to the next rank and is repaired to any better one: its probabilities and their derivatives.

Every array has one row a rank and one column a case. `decay` is the rate of dropping a rank, times the interval. The
rate of repair from rank k to rank l, times the interval, is `repair[k] * targets[k, l]`.

The matrix exponential is summed by uniformisation. No term is negative, so small probabilities keep their accuracy.
"""

import numpy as np
from scipy.special import pdtrc

from analysis.arrays import Floats, Ints

MOST_EVENTS = 60.0  #: rate times interval is held below this; the rank is then as good as left at once
_TAIL = 1e-9


def terms_needed(events: float) -> int:
    """How many terms of the series hold all but a billionth of it."""
    return 1 + int(np.argmax(pdtrc(np.arange(40 + 2 * int(events)), events) < _TAIL))


class Chain:
    """The cases' chains over their intervals, each from its rank `before`."""

    def __init__(self, decay: Floats, repair: Floats, targets: Floats, before: Ints, longest_drop: int = 0) -> None:
        self.decay, self.repair, self.targets = decay, repair, targets
        self.repaired = repair * targets.sum(axis=1)[:, None]
        leaving = decay + self.repaired
        self.pace = leaving.max(axis=0)
        self.stay = self.pace - leaving
        terms = max(terms_needed(float(self.pace.max())), longest_drop + 4)
        self.forward = np.zeros((terms, *decay.shape))
        self.forward[0, before, np.arange(len(before))] = np.exp(-self.pace)
        for n in range(1, terms):
            last, new = self.forward[n - 1], self.forward[n]
            np.matmul(targets.T, last * repair, out=new)
            new += last * self.stay
            new[1:] += last[:-1] * decay[:-1]
            new *= 1 / n

    def chances(self) -> Floats:
        """The chance of each rank at the end of the interval."""
        return self.forward.sum(axis=0)

    def scores(self, after: Ints) -> tuple[Floats, Floats, Floats]:
        """The log of the chance of ending in `after`, and its derivatives in the logs of the rates.

        Those are (rank, case) for decay and (rank, target, case) for repair. Each is the number of such moves to be
        expected given both ends, less the rate times the time to be expected in the rank.
        """
        cases = np.arange(len(after))
        chance = np.maximum(self.chances()[after, cases], 1e-300)
        end = np.zeros(self.decay.shape)
        end[after, cases] = 1
        backward = np.empty_like(self.forward[1:])
        later = end
        for n in reversed(range(len(backward))):
            now = np.multiply(later, 1 / (n + 1), out=backward[n])
            later = self.targets @ now
            later *= self.repair
            later += self.stay * now
            later[:-1] += self.decay[:-1] * now[1:]
            later += end
        joint = np.einsum("nkc,nlc->klc", self.forward[:-1], backward)
        ranks = np.arange(len(joint))
        joint -= joint[ranks, ranks][:, None]
        decay = self.decay * joint[ranks, np.minimum(ranks + 1, ranks[-1])] / chance
        joint *= (self.repair / chance)[:, None]
        joint *= self.targets[:, :, None]
        return np.log(chance), decay, joint


def advance(state: Floats, decay: Floats, repair: Floats, targets: Floats) -> Floats:
    """Carry `state` over one interval. It, `decay` and `repair` are (way into the rank, draw, rank, case).

    The ways are: there since the inspection, entered by a drop, entered by a repair. `targets` has a draw axis too.
    """
    leaving = decay + repair * targets.sum(axis=-1, keepdims=True)
    pace = leaving.max(axis=(0, 2))[:, None]
    stay = pace - leaving
    term = state * np.exp(-pace)
    total = term.copy()
    arrivals = targets.swapaxes(1, 2) if targets.any() else None
    for n in range(1, terms_needed(float(pace.max())) + 1):
        new = term * stay
        new[1, :, 1:] += np.einsum("wdkc,wdkc->dkc", term, decay)[:, :-1]
        if arrivals is not None:
            new[2] += arrivals @ np.einsum("wdkc,wdkc->dkc", term, repair)
        new *= 1 / n
        total += new
        term = new
    return total / total.sum(axis=(0, 2))[:, None]
