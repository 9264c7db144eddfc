"""The fits of other owners' records that a study can name as its `reference`."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from analysis.study.scales import READY_MADE, Mark, Scale, spelling


@dataclass(frozen=True)
class Published:
    """A Markov model on one scale. `rates` are those of leaving each rank but the last, a year."""

    name: str
    source: str
    rates: tuple[float, ...]
    errors: tuple[float, ...]  #: standard errors of their logs
    scales: tuple[Sequence[Mark], ...] = ()  #: the ways in which the ranks are written
    width: tuple[float, str] | None = None  #: for a measurement: that of a rank, and its unit
    observed: tuple[float, ...] | None = None  #: the years for which assets were followed from each rank

    def starts(self, scale: Scale) -> list[int] | None:
        """Where each rank of a study's scale begins on this one. None if it is another scale."""
        return next(filter(None, (starts_on(scale, [[mark] for mark in marks]) for marks in self.scales)), None)


def starts_on(scale: Scale, finer: Sequence[Sequence[Mark]]) -> list[int] | None:
    """Where each rank of `scale` begins among the ranks `finer`. None unless it is made of those, in their order."""
    places = {spelling(mark): i for i, rank in enumerate(finer) for mark in rank}
    found = [[places[spelling(mark)] for mark in rank if spelling(mark) in places] for rank in scale.ranks]
    if all(found) and all(max(one) < min(other) for one, other in pairwise(found)):
        return [min(rank) for rank in found]
    return None


_MASSDOT = "MassDOT's records of 2000 to 2016, compiled by S. Vasserman (shoshievass/bridgeConditions on GitHub)"
_YASUDA = "Yasuda (2008), Table {}: seawall spans, taken to have been sound when built"

#: The fits of Miyagi and Massachusetts are ours, to pairs of real inspections that did not improve.
PUBLISHED = (
    Published(
        "Miyagi",
        "6,539 pairs of inspections of road bridges in Miyagi Prefecture, from MLIT's records as paired in "
        "Fukuyama0327/paper-bundling-analysis on GitHub",
        (0.149501, 0.0196517, 0.00253347),
        (0.042, 0.049, 0.500),
        (READY_MADE["I-IV"], [1, 2, 3, 4], ["健全", "予防保全段階", "早期措置段階", "緊急措置段階"]),
        observed=(5142, 20378, 865),
    ),
    Published(
        "Massachusetts",
        f"55,602 pairs of ratings of bridge decks, from {_MASSDOT}",
        (0.3629, 0.1454, 0.05208, 0.06044, 0.03495, 0.08896, 0.1485, 0.5590, 1.562),
        (0.045, 0.034, 0.030, 0.034, 0.055, 0.077, 0.105, 0.123, 0.131),
        (READY_MADE["9-0"],),
        observed=(1621, 5958, 22052, 14266, 9173, 1827, 568, 99, 29),
    ),
    Published(
        "Massachusetts",
        f"59,995 pairs of bridges' lowest component ratings (Good 9 to 7, Fair 6 and 5), from {_MASSDOT}",
        (0.06410, 0.01939),
        (0.029, 0.039),
        (["Good", "Fair", "Poor"], ["G", "F", "P"]),
        observed=(19591, 34381),
    ),
    Published(
        "Yasuda",
        "the model pier of Yasuda (2008), section 6.3.1, whose beams are due for work at rank 4 at an age of 29 years. "
        "The paper fits no rates on this scale, so we take that age as the mean time to rank 3, and all stays as equal",
        (2 / 29,) * 4,
        (0.3,) * 4,
        (READY_MADE["5-1"], READY_MADE["E-A"]),
    ),
    Published(
        "Yasuda crack length",
        _YASUDA.format("5.5.4"),
        (0.8405, 0.03528, 0.05429, 0.1303, 0.1535, 0.1637),
        (0.3,) * 6,
        width=(5, "m"),
    ),
    Published(
        "Yasuda crack width",
        _YASUDA.format("5.5.8"),
        (0.6773, 0.05044, 0.04088, 1.493, 0.3220, 5.398, 0.5966),
        (0.3,) * 7,
        width=(2, "mm"),
    ),
    Published(
        "Yasuda joint opening",
        _YASUDA.format("5.5.12"),
        (0.4019, 0.2922, 0.08848, 0.3590, 0.04782, 0.2345, 0.1732),
        (0.3,) * 7,
        width=(20, "mm"),
    ),
)


def published_for(scale: Scale) -> Published | None:
    """The built-in fit whose ranks are written as this scale's are, merged or not. Its `name` is the `reference`.

    Small numbers are often a scale of the owner's own, so 1 to 4 and 5 to 1 get none unless the study names it.
    """
    marks = {spelling(mark) for mark in scale.marks}
    if all(mark.isdigit() for mark in marks) and not ({"8", "7", "6", "5"} <= marks and "10" not in marks):
        return None
    return next((one for one in PUBLISHED if one.starts(scale) is not None), None)
