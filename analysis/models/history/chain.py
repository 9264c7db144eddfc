"""A chain that decays to the next rank and is repaired to any better one: its probabilities and their derivatives.

Every array has one row a rank and one column a case, and every rate is multiplied by the interval. `decay` is the rate
of dropping a rank, and `rise` that of gaining one. A longer jump, from rank k to rank l, has the rate
`jump[k] * targets[k, l]`.

The matrix exponential is summed by uniformisation. No term is negative, so small probabilities keep their accuracy.
"""

import numpy as np
from scipy.special import pdtrc

from analysis.arrays import Floats, Ints

MOST_EVENTS = 60.0  #: rate times interval is held below this; the rank is then as good as left at once
_HELD = MOST_EVENTS * (1 - 1e-12)
_TAIL = 1e-9


def terms_needed(events: float) -> int:
    """How many terms of the series hold all but a billionth of it."""
    return 1 + int(np.argmax(pdtrc(np.arange(40 + 2 * int(events)), events) < _TAIL))


class Chain:
    """The cases' chains over their intervals, each from its rank `before`."""

    def __init__(
        self, decay: Floats, rise: Floats, jump: Floats, targets: Floats, before: Ints, longest_drop: int = 0
    ) -> None:
        self.decay, self.rise, self.jump, self.targets = decay, rise, jump, targets
        leaving = decay + rise + jump * targets.sum(axis=1)[:, None]
        self.pace = leaving.max(axis=0)
        self.stay = self.pace - leaving
        terms = max(terms_needed(float(self.pace.max())), longest_drop + 4)
        self.forward = np.zeros((terms, *decay.shape))
        self.forward[0, before, np.arange(len(before))] = np.exp(-self.pace)
        for n in range(1, terms):
            last, new = self.forward[n - 1], self.forward[n]
            np.matmul(targets.T, last * jump, out=new)
            new += last * self.stay
            new[1:] += last[:-1] * decay[:-1]
            new[:-1] += last[1:] * rise[1:]
            new *= 1 / n

    def chances(self) -> Floats:
        """The chance of each rank at the end of the interval."""
        return self.forward.sum(axis=0)

    def scores(self, after: Ints) -> tuple[Floats, Floats, Floats]:
        """The log of the chance of ending in `after`, and its derivatives in the logs of the rates.

        Those are (rank, case) for decay and (rank, target, case) for repair. Each is the number of such moves to be
        expected given both ends, less the rate times the time to be expected in the rank. A rate that is held at
        `MOST_EVENTS` does not move with its parameters.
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
            later *= self.jump
            later += self.stay * now
            later[:-1] += self.decay[:-1] * now[1:]
            later[1:] += self.rise[1:] * now[:-1]
            later += end
        joint = np.einsum("nkc,nlc->klc", self.forward[:-1], backward)
        ranks = np.arange(len(joint))
        joint -= joint[ranks, ranks][:, None]
        decay = self.decay * joint[ranks, np.minimum(ranks + 1, ranks[-1])] / chance
        rise = self.rise[1:] * joint[ranks[1:], ranks[:-1]] / chance
        joint *= (self.jump / chance)[:, None]
        joint *= self.targets[:, :, None]
        total = self.targets.sum(axis=1, keepdims=True)
        if (held := self.jump * total >= _HELD).any():  # the jumps then only trade shares of their total
            joint -= (self.targets / np.maximum(total, 1e-300))[:, :, None] * (joint.sum(axis=1) * held)[:, None]
        joint[ranks[1:], ranks[:-1]] = rise * (self.rise[1:] < _HELD)
        return np.log(chance), decay * (self.decay < _HELD), joint


def advance(state: Floats, decay: Floats, rise: Floats, jump: Floats, targets: Floats) -> Floats:
    """Carry `state` over one interval. It and the three rates are (way into the rank, draw, rank, case).

    The ways are: there since the inspection, entered by a drop, entered by a repair. `targets` has a draw axis too.
    """
    leaving = decay + rise + jump * targets.sum(axis=-1, keepdims=True)
    pace = leaving.max(axis=(0, 2))[:, None]
    stay = pace - leaving
    term = state * np.exp(-pace)
    total = term.copy()
    arrivals = targets.swapaxes(1, 2) if rise.any() else None
    for n in range(1, terms_needed(float(pace.max())) + 1):
        new = term * stay
        new[1, :, 1:] += np.einsum("wdkc,wdkc->dkc", term, decay)[:, :-1]
        if arrivals is not None:
            new[2] += arrivals @ np.einsum("wdkc,wdkc->dkc", term, jump)
            new[2, :, :-1] += np.einsum("wdkc,wdkc->dkc", term, rise)[:, 1:]
        new *= 1 / n
        total += new
        term = new
    return total / total.sum(axis=(0, 2))[:, None]
