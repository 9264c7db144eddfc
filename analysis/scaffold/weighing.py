"""Tries each reading of the asset, the time and the finding against the others, and keeps the best supported."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from analysis.arrays import Floats
from analysis.scaffold import ages, assets
from analysis.scaffold import vocabulary as said
from analysis.scaffold.ages import Origin
from analysis.scaffold.assets import Naming
from analysis.scaffold.clocks import Clock, likely_inspections
from analysis.scaffold.evidence import Histories, Moves, restarts, with_age
from analysis.scaffold.findings import TOLD, Finding
from analysis.scaffold.options import Settled
from analysis.scaffold.survey import Column, Survey

CLOSE = 1.5  #: a rival within these points is marked CHECK
ENOUGH = 2.0  #: for a column to be taken for a finding
_TRIED = 6  # clocks, and findings, in the joint search


@dataclass(eq=False)
class Frame:
    """Which asset each record is of, when it was made, and at what age."""

    naming: Naming
    clock: Clock
    origins: Sequence[Origin]
    facts: assets.Facts
    _moves: dict[Finding, Moves] = field(default_factory=dict)

    @cached_property
    def time(self) -> Floats:
        return self.clock.times(self.naming.codes)

    @cached_property
    def histories(self) -> Histories:
        return Histories(self.naming.codes, self.time)

    @cached_property
    def ranked_origins(self) -> list[tuple[float, Origin]]:
        """Those that the dates bear out, the best first."""
        if self.clock.kind != "date":
            return []
        weighed = [(origin.weigh(self.clock, self.histories), origin) for origin in self.origins]
        kept = [one for one in weighed if one[0] >= ages.ENOUGH and one[1].column not in self.naming.columns]
        return sorted(kept, key=lambda one: -one[0])

    @property
    def origin(self) -> Origin | None:
        return self.ranked_origins[0][1] if self.ranked_origins else None

    @cached_property
    def age(self) -> Floats | None:
        if self.clock.kind == "age":
            return self.time
        return None if self.origin is None else self.time - self.origin.built(self.clock)

    @property
    def columns(self) -> list[Column]:
        return [*self.naming.columns, *self.clock.columns, *([self.origin.column] if self.origin else [])]

    @cached_property
    def mismatch(self) -> float:
        return self.facts.mismatch(self.histories)

    def moves(self, finding: Finding) -> Moves:
        if finding not in self._moves:
            self._moves[finding] = self.histories.moves(finding.level, measured=finding.ranks is None)
        return self._moves[finding]

    @cached_property
    def timing(self) -> float:
        """The clock's points: its own, and those of its agreement with the years built."""
        score = self.clock.score
        named = [origin for origin in self.origins if origin.key == "built" and origin.score >= 3]
        named = [origin for origin in named if origin.column not in self.clock.columns]
        if self.clock.kind == "date":
            score += 1.0 * bool(self.origin) - 3.0 * (bool(named) and not self.origin)
        elif self.clock.kind == "age" and named and not any(line.key == "time_unit" for line in self.clock.lines):
            score += min(0.0, likely_inspections(named[0].values + self.time))  # the years that those ages imply
        elif self.clock.kind == "gap":
            score += 4.0 * restarts(self.naming.codes, self.clock.values)
        return score - 2.0 * (self.clock.kind in ("age", "gap"))  # dates say more, where there are both

    def support(self, finding: Finding) -> float:
        """A finding drifts one way, follows on from the one before, and is worse in older assets."""
        if finding.column in self.columns:
            return -TOLD
        moves, aged = self.moves(finding), abs(with_age(self.age, finding.level))
        if moves.fixed:
            return finding.prior - 8
        if aged > 0.999 and finding.prior < 2:  # it is the age, in other words
            return finding.prior - 4
        # A rank stays for years, but a measurement that is mostly the same again was copied, not measured.
        changing = (moves.up + moves.down) / max(len(moves.steps), 1) * (10 if finding.ranks else 2)
        changing *= min(1, (moves.up + moves.down) / 40) if finding.ranks is None else 1  # one of many may by chance
        drift = moves.drift * (np.clip(moves.persistence / 0.3, 0, 1) if self._unproven(moves) else 1)
        evidence = 3.5 * drift * min(1, changing + (finding.prior >= 2)) + (min(1.9, 1 + 3 * aged) if aged else 0)
        evidence += 0.9 * (aged >= 0.4 and 0 <= finding.prior < 2 and finding.spread)
        # Old assets are shorter and narrower too, so a column that is not named as a finding must show more.
        return finding.prior + evidence - 1.2 * (finding.prior < 2)

    def _unproven(self, moves: Moves) -> bool:
        """In order of age, the findings of any group of assets drift."""
        return self.clock.kind == "age" and len(moves.steps) >= 30

    def score(self, finding: Finding | None) -> float:
        moves = self.moves(finding) if finding else Moves(np.empty(0), np.empty(0), 0, 0)
        bearing = assets.bearing(self.histories, moves, self.mismatch, self.clock.kind == "date")
        clash = 20 * bool(set(self.naming.columns) & set(self.clock.columns))
        clash += 12 * self.namesakes + 4 * (moves.erratic and not self.naming.worded)
        clash += 4 * (self._unproven(moves) and moves.persistence < 2 / np.sqrt(len(moves.steps) + 100))
        return self.naming.prior + self.timing + bearing - clash + (self.support(finding) if finding else 0)

    @property
    def namesakes(self) -> bool:
        """Most names occur once, and the records that share one are of different things. An ID is not doubted so."""
        if any(column.says(said.IDENTIFIER) for column in self.naming.columns) or self.histories.recurrence >= 0.3:
            return False
        return self.mismatch > 0.2

    def trouble(self, finding: Finding | None) -> float:
        """How far different things seem to share a name; 0 where nothing suggests it."""
        moves = self.moves(finding) if finding else None
        total = self.histories.repeats + self.mismatch / 5 + (moves.reversals * moves.erratic if moves else 0)
        return total if total > 0.03 else 0.0


@dataclass(frozen=True)
class Reading:
    frame: Frame
    finding: Finding | None
    score: float


def weigh(survey: Survey, settled: Settled, clocks: Sequence[Clock], findings: Sequence[Finding]) -> list[Reading]:
    """For each frame that was tried, the finding that suits it best. The best supported comes first."""
    origins, facts = ages.origins(survey, settled), assets.Facts.of(survey)
    namings = assets.namings(survey, settled)
    most = max((one.prior for one in findings), default=0)
    tried = [one for one in findings if one.prior >= most - 4][: _TRIED if most >= 3 else 4 * _TRIED]

    def read(naming: Naming, clock: Clock) -> Reading:
        frame = Frame(naming, clock, origins, facts)
        finding = max(tried, key=frame.support, default=None)
        return Reading(frame, finding, frame.score(finding))

    def refined(reading: Reading) -> Iterator[Reading]:
        """Add a column to the asset's name, for as long as that tells apart things that it ran together."""
        while 0 < len(reading.frame.naming.columns) < assets.MOST_COLUMNS and reading.frame.trouble(reading.finding):
            frame = reading.frame
            used = [*frame.columns, *(one.column for one in findings if one.prior >= 3)]
            added = assets.qualifiers(survey, used)
            if not frame.trouble(None):  # any split calms a noisy finding, so only a member's column may
                added = [one for one in added if one[0].says(said.MEMBER)]
            finer = [frame.naming.and_also(*one) for one in added]
            if len(frame.naming.columns) + 2 <= assets.MOST_COLUMNS:  # a block and a member may help only together
                members = [one for one in added if one[0].says(said.MEMBER)][:4]
                finer += [frame.naming.and_also(*one).and_also(*other) for one, other in combinations(members, 2)]
            found = [read(naming, frame.clock) for naming in finer if naming.count > frame.naming.count]
            trouble = frame.trouble(reading.finding)
            if not (found := [one for one in found if one.frame.trouble(reading.finding) < 0.99 * trouble]):
                return
            # A member's column may halve the conflicts and gain no points until the next is added.
            reading = max(found, key=lambda one: one.score)
            yield reading

    def parted(reading: Reading) -> Reading:
        """A few assets may share a number across states or routes. Take a column that parts just those."""
        frame = reading.frame
        if settled.asset or not 0 < len(frame.naming.columns) < assets.MOST_COLUMNS:
            return reading
        suspects = frame.histories.suspects(facts.fixed[:1])
        used = [*frame.columns, *([reading.finding.column] if reading.finding else [])]
        for column, _ in assets.qualifiers(survey, used):
            if column.says(said.REGION) and column.points(said.AS_RATING) <= 3 and column.filled > 0.999:
                split = frame.histories.changing(assets.codes_of(column).astype(float))
                # A town may be renamed, but no asset moves to another state.
                moved = column.says(said.STATE) and 0 < len(split) <= 0.2 * frame.naming.count
                if moved or (len(split) >= 3 and np.isin(split, suspects).mean() >= 0.7):
                    return replace(read(frame.naming.and_also(column, 0), frame.clock), score=reading.score)
        return reading

    def pruned(reading: Reading) -> Reading:
        """Where one of the columns tells all the assets apart, the others add nothing."""
        naming = reading.frame.naming
        alone = (one for one in namings if len(one.columns) == 1 < len(naming.columns) and one.count == naming.count)
        enough = next((one for one in alone if one.columns[0] in naming.columns), None)
        return replace(read(enough, reading.frame.clock), score=reading.score) if enough else reading

    readings = []
    for clock in [one for one in clocks if one.score >= clocks[0].score - 6][:_TRIED]:
        single = sorted((read(naming, clock) for naming in namings), key=lambda one: -one.score)
        readings += single
        if not settled.asset and single[0].score >= max(one.score for one in readings) - 8:
            likely = [namings[0], *(one for one in namings if len(one.columns) > 1)]  # a stretch may have two sides
            bases = [*single[:2], *(one for one in single[2:] if one.frame.naming in likely)]
            readings += [more for base in bases for more in refined(base)]
    best, *others = sorted(readings, key=lambda one: -one.score)
    return [parted(pruned(best)), *others]
