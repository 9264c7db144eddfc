"""Which end of a scale is best. The answer always comes with its grounds; with none, the user is asked."""

from dataclasses import dataclass

from analysis.errors import InputError
from analysis.scaffold.evidence import Moves


@dataclass(frozen=True)
class Grounds:
    rising: bool  #: whether values rise as the condition worsens
    why: str
    plain: bool = False  #: the values say it themselves, as "7 Good" and "4 Poor" do


class UnorientedError(InputError):
    """Nothing settles which end is best. That stops `init` only for the main finding."""


def from_moves(moves: Moves) -> Grounds | None:
    """Decay is many small steps and repair a few large ones, so the commoner direction is the way down."""
    up, down = moves.up, moves.down
    more, fewer = max(up, down), min(up, down)
    errors = (more - fewer) / max(up + down, 1) ** 0.5
    if not ((more >= 2 * fewer and errors >= 2) or (more >= 1.5 * fewer and errors >= 5)):
        return None
    return Grounds(up > down, f"{more:,} of the {up + down:,} changes between inspections lead away from it")


def from_ages(correlation: float) -> Grounds | None:
    return Grounds(correlation > 0, "older assets are further from it") if correlation else None


def from_main(correlation: float, name: str) -> Grounds | None:
    """`correlation` is with the main finding, turned so that it rises as the condition worsens."""
    return Grounds(correlation > 0, f'it goes with good values of "{name}"') if abs(correlation) >= 0.4 else None


def settle(told: bool | None, signs: list[Grounds | None], place: str, ends: tuple[object, object]) -> Grounds:
    """The user's word, or else the signs. `signs` are those of the changes, any others, and last the custom.

    They must agree, except that changes and custom together outweigh the ages: old assets are often the repaired ones.
    So do plain words alone, where there are no changes.
    `ends` are the lowest and highest values.
    """
    found = [sign for sign in signs if sign]
    if told is not None:
        against = " and ".join(sign.why for sign in found if sign.rising != told)
        return Grounds(told, "you said so" + (f". But the other end looks best: {against}" if against else ""))
    changes, *_, custom = signs
    if custom and (changes.rising == custom.rising if changes else custom.plain):
        found = [sign for sign in found if sign.rising == custom.rising]
    if len({sign.rising for sign in found}) != 1:
        cause = "the records disagree on" if found else "nothing in the records shows"
        mend = f"Run init again with --best {ends[0]} or with --best {ends[1]}."
        mend += " If the finding is in another column, name it with --rating or --value."
        raise UnorientedError(place, f"{cause} which end of the scale is best", mend)
    return Grounds(found[0].rising, ", and ".join(sign.why for sign in found))
